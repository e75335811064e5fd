import type { Progress } from "../tables/model";
import type { Snapshot } from "../tables/snapshot";
import type { ValueType } from "../values/type";

export const FILE_FORMATS = ["jsonl", "csv", "parquet"] as const;
export type FileFormat = (typeof FILE_FORMATS)[number];

export interface SqlOptions {
  /** Such as "4GB". Past it, DuckDB spills to disk. By default SAVESCOPE_SQL_MEMORY, or 512MB. */
  memoryLimit?: string;
  /** By default SAVESCOPE_CACHE, or `cache` in SAVESCOPE_HOME or ~/.savescope. */
  cacheFolder?: string;
  /** Tables are kept in the cache for operators of at least this many bytes: by default a million. */
  cacheFrom?: number;
  /** By default, one per core, as far as the memory limit allows. */
  threads?: number;
}

export interface LoadProgress extends Progress {
  /** The table that is being loaded, as the query names it. */
  table: string;
}

export interface QueryOptions {
  /** Other snapshots by name. Their tables are `"NAME"."OP"."T"`. */
  attached?: Readonly<Record<string, Snapshot>>;
  signal?: AbortSignal;
  onProgress?(progress: LoadProgress): void;
  /** Told of each table that is partial, or holds damaged values. */
  onWarning?(warning: string): void;
}

export interface ResultColumn {
  name: string;
  /** What its values look like in their JSON form. */
  type: ValueType;
  /** As DuckDB spells it. */
  sqlType: string;
}
