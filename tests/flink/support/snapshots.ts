import type { Flink, Outcome, Request, SnapshotKind, Step } from "./flink";
import { last } from "./flink";

export const SNAPSHOTS_JOB = "savescope.snapshots.SnapshotsJob";
export const ASYNC_SNAPSHOTS_JOB = "savescope.snapshots.AsyncSnapshotsJob";

type Config = NonNullable<Request["config"]>;

// Where Flink has renamed a key, it is set under both names.
export const INCREMENTAL = { "state.backend.incremental": true, "execution.checkpointing.incremental": true };
export const LATEST_CHECKPOINT_ONLY = {
  "state.checkpoints.num-retained": 1,
  "execution.checkpointing.num-retained": 1,
};
export const HEAP_TIMERS = {
  "state.backend.rocksdb.timer-service.factory": "HEAP",
  "state.backend.forst.timer-service.factory": "HEAP",
};
export const FILE_MERGING = { "execution.checkpointing.file-merging.enabled": true };
export const UNALIGNED = {
  "execution.checkpointing.unaligned": true,
  "execution.checkpointing.unaligned.enabled": true,
  "execution.checkpointing.aligned-checkpoint-timeout": "0 s",
};

export const inlineUpTo = (size: string): Config => ({
  "state.storage.fs.memory-threshold": size,
  "execution.checkpointing.data-inline-threshold": size,
});

/** Many blocks, partitions and files from little data. */
export const SMALL_TABLES = {
  "state.backend.rocksdb.block.blocksize": "256b",
  "state.backend.rocksdb.block.metadata-blocksize": "128b",
  "state.backend.rocksdb.compaction.level.target-file-size-base": "4kb",
};

/** See TableOptions.java. Flink 2 only. */
export function tableOptions(options: Config): Config {
  const keys = Object.entries(options).map(([name, value]) => [`savescope.sst.${name}`, value]);
  return { "state.backend.rocksdb.options-factory": "savescope.snapshots.TableOptions", ...Object.fromEntries(keys) };
}

/** The log lies in the job's own checkpoint folder, or with no folder given, in `_metadata`. It is never materialized. */
export function changelog(directory?: string): Config {
  return {
    "state.changelog.enabled": true,
    "state.changelog.periodic-materialize.enabled": false,
    "state.changelog.storage": directory ? "filesystem" : "memory",
    ...(directory && { "state.changelog.dstl.dfs.base-path": `file://${directory}/checkpoints` }),
  };
}

/** A job with a changelog restores only a snapshot that it may claim. */
export function claiming(snapshot: string): Config {
  return {
    "execution.savepoint.path": snapshot,
    "execution.savepoint-restore-mode": "CLAIM",
    "execution.state-recovery.path": snapshot,
    "execution.state-recovery.claim-mode": "CLAIM",
  };
}

const ROUNDS = 7;

/** Rounds `from` up to `to`. A checkpoint follows each but the last, so RocksDB spreads a key over files, and compacts. */
export function rounds(keys: number, from = 0, to = ROUNDS): Step[] {
  return Array.from({ length: to - from }, (_, index): Step[] => [
    { input: { keys, round: from + index } },
    { snapshot: "checkpoint" },
  ])
    .flat()
    .slice(0, -1);
}

export function allRounds(keys: number, kind: SnapshotKind = "checkpoint"): Step[] {
  return [...rounds(keys), { snapshot: kind }, { report: { keys } }];
}

/**
 * Plays the rounds over several runs, each restored from the last one's checkpoint with `stages`' own settings. Runs all
 * but the last, and gives that one's request.
 */
export async function lastOfStages(
  flink: Flink,
  job: string,
  keys: number,
  stages: ((restore?: string) => Partial<Request>)[],
): Promise<Request> {
  let outcome: Outcome | undefined;
  for (let index = 0; ; index++) {
    const [from, to] = [index, index + 1].map((stage) => Math.floor((stage * ROUNDS) / stages.length));
    const steps: Step[] = [...rounds(keys, from, to), { snapshot: "checkpoint" }];
    const request = stages[index](outcome && last(outcome.snapshots));
    if (index === stages.length - 1) return { ...request, steps: [...steps, { report: { keys } }] };
    outcome = await flink.call(job, { ...request, steps });
  }
}
