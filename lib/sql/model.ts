import type { ValueType } from "../values/type";

export interface SqlOptions {
  /** Such as "4GB". Past it, DuckDB spills to disk. By default SAVESCOPE_SQL_MEMORY, or 512MB. */
  memoryLimit?: string;
  /** By default SAVESCOPE_CACHE, or `cache` in SAVESCOPE_HOME or ~/.savescope. */
  cacheFolder?: string;
}

export interface ResultColumn {
  name: string;
  /** What its values look like in their JSON form. */
  type: ValueType;
  /** As DuckDB spells it. */
  sqlType: string;
}
