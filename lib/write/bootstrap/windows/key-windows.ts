import { timeWindowCodec } from "../../../codecs/flink/namespaces";
import { ValueError } from "../../../values/value-error";
import type { Assigner, WindowSettings } from "./settings";

const LARGEST_LONG = 2n ** 63n - 1n;
const HASH_SET_BUCKETS = 16;

export type TimeWindow = { start: bigint; end: bigint };
export type Window = TimeWindow | "global";

export interface WindowEvent {
  /** Null where the stream has none. */
  timestamp: bigint | null;
}

export interface OpenWindow<Event> {
  window: Window;
  /** The window that the contents are stored under. It differs only for a session that has grown. */
  home: Window;
  contents: Event[];
  /** Events since the count trigger last fired. */
  count: number;
}

/** Refuses a time whose windows a long cannot hold. The smallest long means "no timestamp" to Flink. */
export function expectAssignable(timestamp: bigint, assigner: Assigner): bigint {
  const reach =
    assigner.kind === "sliding" ? assigner.size + 2n * assigner.slide : assigner.kind === "session" ? assigner.gap : 0n;
  if (timestamp + reach <= LARGEST_LONG && timestamp - reach >= -LARGEST_LONG) return timestamp;
  throw new ValueError(`the time ${timestamp} is too far off to have a window`);
}

/** The order in which Java's HashSet gives a few windows. */
function bucketOf(window: Window): number {
  const hash = timeWindowCodec.hashCode?.(window) ?? 0;
  return (hash ^ (hash >>> 16)) & (HASH_SET_BUCKETS - 1);
}

/** The windows of one key, as Flink's WindowOperator leaves them after these events, before any time has passed. */
export class KeyWindows<Event extends WindowEvent> {
  private readonly byStart = new Map<bigint, OpenWindow<Event>>();
  /** By start. They neither overlap nor touch. */
  private readonly sessions: (OpenWindow<Event> & { window: TimeWindow })[] = [];

  constructor(private readonly settings: WindowSettings) {}

  add(event: Event): void {
    const { trigger } = this.settings;
    for (const open of this.windowsFor(event.timestamp ?? 0n)) {
      open.contents.push(event);
      if (typeof trigger !== "object" || ++open.count < trigger.count) continue;
      open.count = 0;
      this.fire(open);
    }
  }

  /** The windows that outlive the watermark, each with the times of its timers. */
  finish(): (OpenWindow<Event> & { timers: bigint[] })[] {
    const { trigger, lateness, watermark } = this.settings;
    const hasPassed = (time: bigint): boolean => watermark !== undefined && time <= watermark;
    return [...this.byStart.values(), ...this.sessions].flatMap((open) => {
      if (open.window === "global") return [{ ...open, timers: [] }];
      const last = open.window.end - 1n;
      const cleanup = last + lateness;
      if (hasPassed(cleanup)) return [];
      if (trigger === "time" && hasPassed(last)) this.fire(open);
      const timers = new Set([
        ...(trigger === "time" && !hasPassed(last) ? [last] : []),
        ...(cleanup < LARGEST_LONG ? [cleanup] : []),
      ]);
      return [{ ...open, timers: [...timers] }];
    });
  }

  private fire(open: OpenWindow<Event>): void {
    const { evictor, purging } = this.settings;
    if (purging) open.contents = [];
    else if (typeof evictor !== "object") return;
    else if ("count" in evictor) open.contents = open.contents.slice(-evictor.count);
    else if (open.contents[0].timestamp !== null) {
      const times = open.contents.map(({ timestamp }) => timestamp ?? 0n);
      const cutoff = times.reduce((latest, time) => (time > latest ? time : latest)) - evictor.time;
      open.contents = open.contents.filter((_, index) => times[index] > cutoff);
    }
  }

  private windowsFor(timestamp: bigint): OpenWindow<Event>[] {
    const { assigner } = this.settings;
    if (assigner.kind === "global") return [this.fixed(0n, "global")];
    if (assigner.kind === "session") return [this.session({ start: timestamp, end: timestamp + assigner.gap })];
    const { size, slide, offset } = assigner;
    const windows: OpenWindow<Event>[] = [];
    const latest = timestamp - ((((timestamp - offset) % slide) + slide) % slide);
    for (let start = latest; start > timestamp - size; start -= slide)
      windows.push(this.fixed(start, { start, end: start + size }));
    return windows;
  }

  private fixed(start: bigint, window: Window): OpenWindow<Event> {
    const open = this.byStart.get(start) ?? { window, home: window, contents: [], count: 0 };
    this.byStart.set(start, open);
    return open;
  }

  /** An event joins the sessions that its own window touches, which are two at most. Flink: MergingWindowSet. */
  private session(own: TimeWindow): OpenWindow<Event> {
    const { sessions } = this;
    let [first, high] = [0, sessions.length];
    while (first < high) {
      const middle = (first + high) >> 1;
      if (sessions[middle].window.end < own.start) first = middle + 1;
      else high = middle;
    }
    const touched = sessions.slice(first, first + 2).filter(({ window }) => window.start <= own.end);
    const window = [own, ...touched.map((session) => session.window)].reduce((a, b) => ({
      start: a.start < b.start ? a.start : b.start,
      end: a.end > b.end ? a.end : b.end,
    }));
    const [host = { window, home: window, contents: [], count: 0 }, guest] = touched.toSorted(
      (a, b) => bucketOf(a.window) - bucketOf(b.window),
    );
    const contents = guest ? host.contents.concat(guest.contents) : host.contents;
    const merged = { window, home: host.home, contents, count: host.count + (guest?.count ?? 0) };
    sessions.splice(first, touched.length, merged);
    return merged;
  }
}
