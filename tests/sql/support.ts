import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { openSnapshot, openSql, type QueryOptions, type Snapshot, type SqlOptions, type SqlSession } from "@/lib/index";
import { SqlDatabase } from "@/lib/sql/database";
import { collect, scratchFolder } from "../support/snapshots";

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

/** A session that is closed when the test ends. */
export async function sessionOn(source: Snapshot | string, options: SqlOptions = {}) {
  const snapshot = typeof source === "string" ? await openSnapshot(source) : source;
  const session = await openSql(snapshot, { cacheFolder: scratchFolder(), ...options });
  onTestFinished(() => session.close());
  return session;
}

export async function rowsOf(session: SqlSession, sql: string, options?: QueryOptions) {
  return (await collect((await session.query(sql, options)).batches)).flat();
}

export async function fileOf(pieces: AsyncIterable<Uint8Array>) {
  return Buffer.concat(await collect(pieces));
}
