import type { SqlDatabase } from "../../sql/database";

let opened: Promise<SqlDatabase> | undefined;

/**
 * This thread's database for a few rows at a time. It has no files and holds no rows between queries, so it is never
 * closed. Threads of its own would let the order of rows vary from run to run.
 */
export function rowDatabase(): Promise<SqlDatabase> {
  return (opened ??= import("../../sql/database")
    .then(({ SqlDatabase }) => SqlDatabase.open({ threads: 1, scratch: false }))
    .catch((error: unknown) => {
      opened = undefined;
      throw error;
    }));
}
