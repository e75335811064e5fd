import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { SqlDatabase } from "@/lib/sql/database";

/** One database for all the tests of a file. */
export function sharedDatabase() {
  let database: SqlDatabase;
  const cacheFolder = mkdtempSync(join(tmpdir(), "savescope-test-"));
  beforeAll(async () => void (database = await SqlDatabase.open({ cacheFolder })));
  afterAll(() => {
    database.close();
    rmSync(cacheFolder, { recursive: true });
  });
  return () => database;
}
