import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { printExact } from "./exact-json";
import { type Flink, type Release, type Report, type Request, last } from "./flink";

/** A fixture to make: the last snapshot of a run, with the rows of its last report. */
export interface Fixture {
  name: string;
  release: Release;
  job: string;
  request: Request;
  /** Set it to the reason if Savescope must refuse to rewrite this snapshot: a part of its message. */
  rewriteRefusal?: string;
  /** For a job that takes more than one run, such as a rescale. `request` has `directory` set. */
  prepare?: (flink: Flink, request: Request) => Promise<Request>;
}

/** manifest.json. Paths are relative to it. */
export interface Manifest {
  release: Release;
  job: string;
  snapshot: string;
  rewriteRefusal?: string;
  tables: { operator: string; table: string; file: string }[];
}

// Snapshots record where they were written, so fixtures are written where nothing is given away.
export const NEUTRAL_FOLDER = "/tmp/savescope-fixtures";

/** Copies a savepoint, or a checkpoint with the folders beside it. Gives the copy's path within `folder`. */
function copySnapshot(snapshot: string, folder: string): string {
  const name = path.basename(snapshot);
  if (!name.startsWith("chk-")) {
    cpSync(snapshot, path.join(folder, "savepoint"), { recursive: true });
    return "savepoint";
  }
  for (const part of [name, "shared", "taskowned"]) {
    const source = path.join(snapshot, "..", part);
    if (existsSync(source)) cpSync(source, path.join(folder, "job", part), { recursive: true });
  }
  return `job/${name}`;
}

function writeRows(report: Report, folder: string): Manifest["tables"] {
  mkdirSync(path.join(folder, "rows"));
  const tables = Object.entries(report).flatMap(([operator, rowsByTable]) =>
    Object.entries(rowsByTable).map(([table, rows]) => {
      const file = `rows/${`${operator}.${table}`.replace(/[^\w.-]/g, "_")}.jsonl`;
      writeFileSync(path.join(folder, file), rows.map((row) => `${printExact(row)}\n`).join(""), { flag: "wx" });
      return { operator, table, file };
    }),
  );
  return tables.sort((a, b) => a.file.localeCompare(b.file, "en"));
}

/** Runs the fixture's job and replaces tests/fixtures/<module>/<name>. */
export async function makeFixture(flink: Flink, module: string, fixture: Fixture): Promise<void> {
  const { name, release, job, rewriteRefusal } = fixture;
  const directory = path.join(NEUTRAL_FOLDER, module, name);
  rmSync(directory, { recursive: true, force: true });
  const request = { ...fixture.request, directory };
  const outcome = await flink.call(job, (await fixture.prepare?.(flink, request)) ?? request);

  const folder = path.resolve("tests/fixtures", module, name);
  rmSync(folder, { recursive: true, force: true });
  const snapshot = copySnapshot(last(outcome.snapshots), folder);
  const tables = writeRows(last(outcome.reports), folder);
  const manifest: Manifest = { release, job, snapshot, rewriteRefusal, tables };
  writeFileSync(path.join(folder, "manifest.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  rmSync(directory, { recursive: true }); // or a test could pass by reading the original's files
}
