import { type Flink, type Release, type Request, SNAPPY, type SnapshotKind } from "./flink";
import { ASYNC_SNAPSHOTS_JOB, FILE_MERGING, HEAP_TIMERS, INCREMENTAL, SMALL_TABLES, SNAPSHOTS_JOB } from "./snapshots";
import {
  LATEST_CHECKPOINT_ONLY,
  allRounds,
  changelog,
  claiming,
  inlineUpTo,
  lastOfStages,
  tableOptions,
} from "./snapshots";

/** One way to have Flink snapshot the same state. */
export interface Way {
  layout: "heap" | "rocksdb" | "forst" | "changelog";
  job?: string;
  only?: Release;
  /** What its SST files must show, or the way would not test what its name says. See sst-features.ts. */
  features?: string[];
  /** The run whose last snapshot is the one. It may play earlier runs first. */
  request(flink: Flink, keys: number, directory: string): Request | Promise<Request>;
}

type Config = NonNullable<Request["config"]>;

const IN_FILES = inlineUpTo("0");
const ROCKSDB = { ...IN_FILES, ...SMALL_TABLES, ...INCREMENTAL, ...LATEST_CHECKPOINT_ONLY };

// ForSt takes no canonical savepoints.
const SETTLE = { settleWith: "native" } as const;

function way(backend: Request["backend"], config: Config, kind: SnapshotKind = "checkpoint"): Way {
  return {
    layout: backend === "hashmap" ? "heap" : "rocksdb",
    request: (_flink, keys) => ({
      ...SETTLE,
      backend,
      config: { ...IN_FILES, ...config },
      steps: allRounds(keys, kind),
    }),
  };
}

function rocksdb(config: Config = {}, features: string[] = [], kind?: SnapshotKind): Way {
  return { ...way("rocksdb", { ...ROCKSDB, ...config }, kind), features };
}

function sst(options: Config, features: string[], config: Config = {}): Way {
  return { ...rocksdb({ ...tableOptions(options), ...config }, features), only: "2.2" };
}

function rescaled(parallelisms: number[], features: string[], config: Config = {}): Way {
  const stages = parallelisms.map((parallelism) => (restore?: string) => ({
    ...SETTLE,
    backend: "rocksdb" as const,
    config: { ...ROCKSDB, ...config },
    parallelism,
    restore,
  }));
  return { layout: "rocksdb", features, request: (flink, keys) => lastOfStages(flink, SNAPSHOTS_JOB, keys, stages) };
}

/** The first run has no changelog, and its checkpoint is the base of the others'. `log` is where the changes go. */
function logged(
  backend: Request["backend"],
  log: "inline" | "files",
  parallelisms: number[],
  config: Config = {},
): Way {
  return {
    layout: "changelog",
    request: (flink, keys, directory) => {
      // A base in files would lie in the first job's folder.
      const base = { ...INCREMENTAL, ...inlineUpTo("1mb"), ...config };
      const stages = parallelisms.map((parallelism) => (restore?: string) => ({
        ...SETTLE,
        backend,
        parallelism,
        config: restore
          ? { ...base, ...claiming(restore), ...changelog(log === "files" ? directory : undefined) }
          : base,
      }));
      return lastOfStages(flink, SNAPSHOTS_JOB, keys, stages);
    },
  };
}

const PARTITIONED = { "state.backend.rocksdb.memory.partitioned-index-filters": true };
const compression = (name: string): Config => ({ "state.backend.rocksdb.compression.per.level": name });

export const WAYS = {
  heap: way("hashmap", {}),
  "heap-snappy": way("hashmap", SNAPPY),
  "heap-native": way("hashmap", inlineUpTo("1mb"), "native"),
  "heap-native-snappy": way("hashmap", SNAPPY, "native"),
  "heap-file-merged": way("hashmap", { ...FILE_MERGING, ...LATEST_CHECKPOINT_ONLY }),
  "rocksdb-incremental": rocksdb({}, ["snappy", "put", "delete", "merge", "compacted"]),
  "rocksdb-full": way("rocksdb", SMALL_TABLES),
  "rocksdb-native": rocksdb({}, [], "native"),
  "rocksdb-inline": rocksdb(inlineUpTo("1mb")),
  "rocksdb-heap-timers": rocksdb(HEAP_TIMERS),
  "rocksdb-file-merged": rocksdb(FILE_MERGING),
  "rocksdb-partitioned-lz4": rocksdb({ ...PARTITIONED, ...compression("LZ4_COMPRESSION") }, ["LZ4", "two-level index"]),
  "rocksdb-zstd": rocksdb(compression("ZSTD_COMPRESSION"), ["zstd"], "native"),
  "rocksdb-zlib": rocksdb(compression("ZLIB_COMPRESSION"), ["zlib"]),
  "rocksdb-uncompressed": rocksdb(compression("NO_COMPRESSION"), ["plain"]),
  "rocksdb-rescaled": rescaled([2, 3, 1, 2], ["range delete"]),
  "rocksdb-rescaled-by-ingestion": rescaled([3, 1, 2], [], {
    "state.backend.rocksdb.use-ingest-db-restore-mode": true,
  }),
  "sst-format-2": sst({ format: 2, checksum: "kxxHash", compression: "LZ4HC_COMPRESSION" }, [
    "format 2",
    "checksum 2",
    "LZ4HC",
  ]),
  "sst-format-3": sst({ format: 3, checksum: "kxxHash64", "block-index": "kDataBlockBinaryAndHash" }, [
    "format 3",
    "checksum 3",
  ]),
  "sst-format-4": sst(
    { format: 4, checksum: "kNoChecksum", index: "kBinarySearchWithFirstKey", "index-restart-interval": 4 },
    ["format 4", "checksum 0", "first keys"],
  ),
  "sst-format-6": sst({ format: 6, "index-restart-interval": 8 }, ["format 6", "checksum 4", "two-level index"], {
    ...PARTITIONED,
    ...HEAP_TIMERS,
  }),
  // Its files are RocksDB's in every byte.
  forst: { ...way("forst", ROCKSDB), only: "2.2" },
  "forst-async": { ...way("forst", ROCKSDB), layout: "forst", job: ASYNC_SNAPSHOTS_JOB, only: "2.2" },
  "changelog-heap": logged("hashmap", "inline", [2, 2]),
  "changelog-heap-rescaled": logged("hashmap", "files", [2, 3], SNAPPY),
  "changelog-rocksdb-rescaled": logged("rocksdb", "files", [3, 2], {
    "state.changelog.dstl.dfs.compression.enabled": true,
  }),
  "changelog-without-base": {
    layout: "changelog",
    request: (_flink, keys, directory) => ({ ...SETTLE, config: changelog(directory), steps: allRounds(keys) }),
  },
} satisfies Record<string, Way>;

export type WayName = keyof typeof WAYS;
