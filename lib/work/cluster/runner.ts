import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { serialize } from "node:v8";
import { SavescopeError } from "../../bytes/errors";
import { onDisk } from "../../storage/disk-errors";
import type { Runner, RunOptions, Stage } from "../model";
import { partOfWork } from "../progress";
import { decodeResults } from "./frames";
import { writeJobJar } from "./job-jar";
import { routesTo, shareOut } from "./lanes";
import {
  DEFAULT_MEMORY_MB,
  type ClusterSettings,
  type Engine,
  type JobOptions,
  type JobWork,
  type StageName,
  type StageWork,
} from "./model";

const RESULT = "savescope-result-";

/** Runs each stage, or each pair of them, as one Flink batch job. */
export class ClusterRunner implements Runner {
  readonly slots: number;

  /** `check` has one unit, which every task manager runs before the first job's work. */
  constructor(
    private readonly engine: Engine,
    private readonly settings: ClusterSettings,
    private check?: Stage<never, unknown>,
  ) {
    this.slots = engine.slots;
  }

  async run<Input, Result>(stage: Stage<Input, Result>, options: RunOptions = {}): Promise<Result[]> {
    if (stage.units.length === 0) return [];
    const work = { first: this.workOf(stage) };
    const accumulators = await this.runJob(work, { ...options, onProgress: (_, own) => options.onProgress?.(own) });
    return resultsOf(accumulators, "first", work.first);
  }

  async shuffle<A, Sent, B, Received>(
    senders: Stage<A, Sent>,
    receivers: Stage<B, Received>,
    options: RunOptions = {},
  ): Promise<{ sent: Sent[]; received: Received[] }> {
    const second = this.workOf(receivers);
    const first = { ...this.workOf(senders), routes: routesTo(receivers.units, second.lanes) };
    const onProgress: JobOptions["onProgress"] = (stage, progress) =>
      (stage === "first" ? partOfWork(options, 0, 0.5) : partOfWork(options, 0.5, 1)).onProgress?.(progress);
    const accumulators = await this.runJob({ first, second }, { ...options, onProgress });
    return { sent: resultsOf(accumulators, "first", first), received: resultsOf(accumulators, "second", second) };
  }

  private workOf<Input>({ task, units }: Stage<Input, unknown>): StageWork {
    const { memoryMb = DEFAULT_MEMORY_MB, slots } = this.settings;
    // Flink would give further lanes to the slots that the user wants left alone.
    return { task: task.name, units, lanes: shareOut(units, this.slots, slots === undefined), memoryMb };
  }

  private async runJob(stages: JobWork & { first: StageWork }, options: JobOptions): Promise<Map<string, Uint8Array>> {
    options.signal?.throwIfAborted();
    const { engine, check } = this;
    const work = { ...(check && { check: { ...this.workOf(check), natives: engine.runtime.natives } }), ...stages };
    const settings: Record<string, string | number> = { name: `Savescope ${(work.second ?? work.first).task}` };
    const files: Record<string, Uint8Array> = {};
    for (const [name, stage] of Object.entries(work)) {
      settings[`${name}.name`] = stage.task;
      settings[`${name}.lanes`] = name === "check" ? this.slots : stage.lanes.length;
      files[name] = serialize(stage);
    }
    const accumulators = await inTemporaryFolder(async (folder) => {
      const jar = join(folder, "savescope-job.jar");
      await writeJobJar(jar, engine, this.settings, { settings, files, scripts: ["unit.js"] });
      return engine.run(jar, options);
    });
    this.check = undefined;
    return accumulators;
  }
}

function resultsOf<Result>(accumulators: Map<string, Uint8Array>, stage: StageName, { lanes }: StageWork): Result[] {
  const results: Result[] = [];
  for (const [lane, units] of lanes.entries()) {
    const own = decodeResults(accumulators.get(`${RESULT}${stage}/${lane}`) ?? new Uint8Array());
    if (own?.length !== units.length) {
      const remedy = "Its job manager may have been replaced meanwhile. Run it again.";
      throw new SavescopeError({ problem: "the Flink job has finished, but some of its results are missing", remedy });
    }
    units.forEach((unit, index) => (results[unit] = own[index] as Result));
  }
  return results;
}

export async function inTemporaryFolder<T>(action: (folder: string) => Promise<T>): Promise<T> {
  const folder = await onDisk(tmpdir(), () => mkdtemp(join(tmpdir(), "savescope-cluster-")));
  try {
    return await action(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
