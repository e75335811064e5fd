import type { Snapshot } from "../tables/snapshot";
import type { SqlOptions } from "./model";
import type { SqlSession } from "./session";

export type { SqlResult } from "./database";
export { SqlError } from "./errors";
export type { FileFormat, LoadProgress, QueryOptions, ResultColumn, SqlOptions } from "./model";
export { quoteName, quoteText } from "./names";
export { searchSnapshot, type SearchHit, type SearchOptions } from "./search";
export * from "./view/index";
export type { SqlSession };

/** Starts DuckDB for one snapshot. Close the session when done with it. */
export async function openSql(snapshot: Snapshot, options?: SqlOptions): Promise<SqlSession> {
  const { SqlSession } = await import("./session");
  return SqlSession.open(snapshot, options);
}
