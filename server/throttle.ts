/** For the whole server, since behind a proxy all clients have one address. */
export const MOST_REQUESTS_PER_SECOND = 2000;
export const MOST_REQUESTS_AT_ONCE = 500;
/** Of the requests that are being answered. It keeps a few large ones at once from using up the memory. */
export const MOST_BODY_MIB_AT_ONCE = 96;

const WAIT = "Wait a second, and try again.";

/** One request's share of the limits. */
export interface Ticket {
  /** Counts more of its body. Gives a refusal if there is no room for it. */
  grow(bytes: number): string | undefined;
  end(): void;
}

/** Keeps a runaway script from taking the server from its other users. */
export class Throttle {
  private second = 0;
  private inThisSecond = 0;
  private running = 0;
  private bodyBytes = 0;

  constructor(private readonly now: () => number = () => performance.now()) {}

  /** A ticket, or the sentences that refuse the request. */
  admit(): Ticket | string {
    const second = Math.floor(this.now() / 1000);
    if (second !== this.second) [this.second, this.inThisSecond] = [second, 0];
    if (++this.inThisSecond > MOST_REQUESTS_PER_SECOND)
      return `The server is over its limit of ${MOST_REQUESTS_PER_SECOND} requests a second. ${WAIT}`;
    if (this.running >= MOST_REQUESTS_AT_ONCE)
      return `The server is at its limit of ${MOST_REQUESTS_AT_ONCE} requests at once. ${WAIT}`;
    this.running++;
    let own = 0;
    return {
      grow: (bytes) => {
        if (this.bodyBytes + bytes > MOST_BODY_MIB_AT_ONCE * 1024 * 1024)
          return `The server is at its limit of ${MOST_BODY_MIB_AT_ONCE} MiB of requests at once. ${WAIT}`;
        own += bytes;
        this.bodyBytes += bytes;
        return undefined;
      },
      end: () => {
        this.running--;
        this.bodyBytes -= own;
      },
    };
  }
}
