import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { S3Client } from "@aws-sdk/client-s3";
import { SavescopeError } from "../../bytes/errors";
import { once } from "../concurrency";
import { s3Address } from "../location";
import { createClient, type Client } from "./client";
import { explainFailure, failureOf, mayPass, STALLED, type Failure, type Purpose } from "./failure";
import { DEFAULT_TUNING, MIB, type S3Settings, type S3Tuning } from "./settings";

export interface Request {
  purpose: Purpose;
  location: string;
  /** Bytes that must be sent or copied before an answer can come. They earn the request more time. */
  size?: number;
  attempts?: number;
  signal?: AbortSignal;
  /** The signal then only prevents further tries. */
  runsToEnd?: boolean;
}

export interface Attempt {
  s3: S3Client;
  /** The fields of a command that name the request's location. */
  object: { Bucket: string; Key: string };
  /** The second argument of `s3.send`. */
  options: { abortSignal: AbortSignal };
  /** Says that bytes have arrived, so the connection has not stalled. */
  heard(): void;
}

const LONGEST_PAUSE_MS = 10_000;
const LONGEST_SILENCE_MS = 30 * 60_000;
/** A server that has never answered is more likely mistyped than busy. */
const ATTEMPTS_AT_SILENT_SERVER = 3;

/** The SDK's own search for credentials heeds no signal, and a login service or a process may never answer. */
function credentialsUnless(signal: AbortSignal, s3: S3Client): Promise<unknown> {
  return new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(new Error(STALLED)));
    s3.config.credentials().then(resolve, reject);
  });
}

/** Makes requests to S3: times them out, tries them again, and turns what remains into errors of ours. */
export class Connection {
  readonly tuning: S3Tuning;
  private readonly client: () => Promise<Client>;
  private hasAnswered = false;

  constructor(readonly settings: S3Settings) {
    this.tuning = { ...DEFAULT_TUNING, ...settings.tuning };
    this.client = once(() => createClient(settings));
  }

  /** `work` may run several times, and S3 may have acted on a try that seemed to fail. */
  async request<T>(request: Request, work: (attempt: Attempt) => Promise<T>): Promise<T> {
    const { purpose, location, size = 0, attempts = this.tuning.attempts, signal, runsToEnd } = request;
    const { stallMs, firstPauseMs } = this.tuning;
    const client = await this.client();
    const { bucket: Bucket, key: Key } = s3Address(location);
    // Many requests listen to one write's signal at once.
    if (signal) setMaxListeners(0, signal);
    for (let tried = 1; ; tried++) {
      signal?.throwIfAborted();
      const controller = new AbortController();
      const abort = (): void => controller.abort();
      const timer = setTimeout(abort, Math.min(LONGEST_SILENCE_MS, stallMs * (1 + (tried * size) / (2 * MIB))));
      if (!runsToEnd) signal?.addEventListener("abort", abort);
      const abortSignal = controller.signal;
      let isOfCredentials = true;
      try {
        await credentialsUnless(abortSignal, client.s3);
        isOfCredentials = false;
        const heard = (): void => void timer.refresh();
        const result = await work({ s3: client.s3, object: { Bucket, Key }, options: { abortSignal }, heard });
        this.hasAnswered = true;
        return result;
      } catch (error) {
        signal?.throwIfAborted();
        if (error instanceof SavescopeError) throw error;
        const failure: Failure = { ...(abortSignal.aborted ? { code: STALLED } : failureOf(error)), isOfCredentials };
        this.hasAnswered ||= failure.status !== undefined && !isOfCredentials;
        const most = this.hasAnswered ? attempts : Math.min(attempts, ATTEMPTS_AT_SILENT_SERVER);
        if (tried >= most || !mayPass(failure)) throw explainFailure(failure, location, purpose, client);
      } finally {
        clearTimeout(timer);
        signal?.removeEventListener("abort", abort);
      }
      // The random part keeps requests that failed together from coming back together.
      const pause = Math.min(LONGEST_PAUSE_MS, firstPauseMs * 2 ** (tried - 1)) * (0.5 + Math.random() / 2);
      await sleep(pause, undefined, { signal }).catch(() => undefined);
    }
  }
}
