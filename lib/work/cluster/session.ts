import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { SavescopeError } from "../../bytes/errors";
import { TransientError } from "../../storage/errors";
import { explainTrace } from "./failures";
import { JobProgress, type Counter } from "./job-progress";
import type { ClusterSettings, Engine, JobOptions } from "./model";
import { NotKnownError, Rest } from "./rest";
import { inTemporaryFolder } from "./runner";
import type { InstalledRuntime } from "./runtime";

const POLL_MS = { first: 50, longest: 1000 };
const PROGRESS_EVERY_MS = 1000;
/** A job manager that is replaced is back within this. */
const SILENCE_BORNE_MS = 120_000;

interface Overview {
  "flink-version"?: string;
  "slots-total": number;
  "slots-available": number;
}

interface Status {
  "job-execution-result"?: Outcome;
}

interface Counters {
  "user-task-accumulators": Counter[];
}

interface Outcome {
  "application-status": string;
  "accumulator-results"?: Record<string, string>;
  "failure-cause"?: { "stack-trace": string };
}

/** A session cluster that takes jobs over REST. */
export class Session implements Engine {
  private constructor(
    private readonly rest: Rest,
    private readonly settings: ClusterSettings,
    readonly runtime: InstalledRuntime,
    readonly slots: number,
  ) {}

  get jar(): string {
    return this.settings.jar;
  }

  static async connect(
    settings: ClusterSettings & { url: string },
    runtime: InstalledRuntime,
    signal?: AbortSignal,
  ): Promise<Session> {
    const rest = new Rest(settings.url, settings.authorization);
    const overview = await rest.call<Overview>("/overview", { signal }).catch((error: unknown) => {
      throw error instanceof NotKnownError ? rest.notFlink() : error;
    });
    const { "flink-version": version, "slots-total": total, "slots-available": free } = overview;
    if (version === undefined) throw rest.notFlink();
    if (/^1\.(\d|1\d)\b/.test(version)) {
      const remedy = "Use a cluster of 1.20 or later. It need not be the release that wrote the snapshot.";
      throw new SavescopeError({ problem: `the cluster runs Flink ${version}`, remedy });
    }
    if (total === 0 && settings.slots === undefined) {
      const remedy = "Start some. If it starts them on demand, say how many slots to ask for with --cluster-slots.";
      throw new SavescopeError({ problem: `the cluster at ${rest.url} has no task managers`, remedy });
    }
    if (total > 0 && free === 0) settings.onNotice?.("The cluster has no free slot now, so the work may have to wait.");
    return new Session(rest, settings, runtime, settings.slots ?? total);
  }

  async run(jobJar: string, options: JobOptions): Promise<Map<string, Uint8Array>> {
    const { rest } = this;
    const runtime = await this.uploadRuntime(options.signal);
    options.signal?.throwIfAborted();
    // From here on nothing is cut short, or a jar or a job might be left that nobody knows of.
    const jar = await rest.upload(jobJar);
    const jobId = randomBytes(16).toString("hex");
    try {
      await rest.call(`/jars/${jar}/run`, { method: "POST", body: { jobId, programArgsList: [runtime] } });
    } catch (error) {
      // Only the answer may be lost, as when a proxy tires of waiting. The job may then start after any cancel.
      if (!(error instanceof TransientError)) {
        await this.cancel(jobId);
        throw error;
      }
    } finally {
      await rest.call(`/jars/${jar}`, { method: "DELETE" }).catch(() => undefined);
    }
    this.settings.onNotice?.(`Running as Flink job ${jobId}.`);
    return this.follow(jobId, options);
  }

  /** It stays on the job manager for later jobs. */
  private async uploadRuntime(signal?: AbortSignal): Promise<string> {
    const { rest, runtime } = this;
    const name = `${runtime.name}.jar`;
    const listing = rest.call<{ files: { id: string; name: string }[] }>("/jars", { signal });
    const { files } = await listing.catch((error: unknown) => {
      if (!(error instanceof NotKnownError)) throw error;
      const remedy = 'Set web.submit.enable there, or write the job out for "flink run" with --cluster-job FOLDER.';
      throw new SavescopeError({ problem: `the cluster at ${rest.url} takes no uploads`, remedy });
    });
    const known = files.find((file) => file.name === name);
    if (known) return known.id;
    this.settings.onNotice?.("Sending Savescope's runtime to the cluster, which keeps it for later jobs.");
    return inTemporaryFolder(async (folder) => {
      await runtime.write(join(folder, name), signal);
      return rest.upload(join(folder, name), signal);
    });
  }

  private async follow(jobId: string, { signal, onProgress }: JobOptions): Promise<Map<string, Uint8Array>> {
    const startedAt = Date.now();
    let [heardAt, shownAt, isCancelled] = [startedAt, startedAt, false];
    const progress = new JobProgress(onProgress);
    const isStopped = (): boolean => Boolean(signal?.aborted) || progress.failure !== undefined;
    for (;;) {
      if (isStopped()) isCancelled ||= await this.cancel(jobId);
      const answer = await this.rest.call<Status>(`/jobs/${jobId}/execution-result`).catch((error: unknown) => {
        if (Date.now() < heardAt + SILENCE_BORNE_MS) return undefined;
        throw this.lost(jobId, error);
      });
      if (answer) heardAt = Date.now();
      const outcome = answer?.["job-execution-result"];
      if (outcome) {
        signal?.throwIfAborted();
        if (progress.failure) throw progress.failure.error;
        return accumulatorsOf(outcome);
      }
      if (onProgress && !isStopped() && Date.now() > shownAt + PROGRESS_EVERY_MS) {
        const counters = await this.rest.call<Counters>(`/jobs/${jobId}/accumulators`).catch(() => undefined);
        progress.report(counters?.["user-task-accumulators"] ?? []);
        shownAt = Date.now();
      }
      await sleep(Math.min(POLL_MS.longest, POLL_MS.first + (Date.now() - startedAt) / 100));
    }
  }

  private cancel(jobId: string): Promise<boolean> {
    return this.rest.call(`/jobs/${jobId}?mode=cancel`, { method: "PATCH" }).then(Boolean, () => false);
  }

  private lost(jobId: string, cause: unknown): SavescopeError {
    const problem = `the cluster at ${this.rest.url} no longer tells of the Flink job ${jobId}`;
    const remedy = "If that job still runs, cancel it there and delete what it has written. Then run this again.";
    return new TransientError({ problem, remedy }, { cause });
  }
}

function accumulatorsOf(outcome: Outcome): Map<string, Uint8Array> {
  const { "application-status": status, "accumulator-results": results = {}, "failure-cause": failure } = outcome;
  if (status === "SUCCEEDED")
    return new Map(Object.entries(results).map(([name, value]) => [name, Buffer.from(value, "base64")]));
  if (status !== "CANCELED" && failure) throw explainTrace(failure["stack-trace"]);
  throw new SavescopeError({ problem: "the Flink job was stopped on the cluster", remedy: "Run this again." });
}
