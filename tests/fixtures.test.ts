// Every snapshot under tests/fixtures was written by real Flink, and its rows by the job that held the state.
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { type Snapshot, applyChanges, openSnapshot, verifySnapshot } from "@/lib/index";
import { comparableRows, parseLines } from "./flink/support/exact-json";
import type { Manifest } from "./flink/support/fixture";

const ROOT = path.join(import.meta.dirname, "fixtures");
const names = readdirSync(ROOT, { recursive: true, encoding: "utf8" })
  .filter((file) => path.basename(file) === "manifest.json")
  .map((file) => path.dirname(file));

const scratch = mkdtempSync(path.join(tmpdir(), "savescope-rewrites-"));
afterAll(() => rmSync(scratch, { recursive: true }));

async function exportedRows(snapshot: Snapshot, operator: string, name: string) {
  let text = "";
  for await (const piece of (await snapshot.table(operator, name)).export("jsonl")) text += piece;
  return comparableRows(parseLines(text));
}

describe.for(names)("%s", (name) => {
  const read = (file: string) => readFileSync(path.join(ROOT, name, file), "utf8");
  const manifest = JSON.parse(read("manifest.json")) as Manifest;
  const open = () => openSnapshot(path.join(ROOT, name, manifest.snapshot));
  const rewrite = async () =>
    applyChanges(await open(), { version: 1, changes: [] }, { to: path.join(scratch, encodeURIComponent(name)) });

  async function expectTheJobsRows(snapshot: Snapshot) {
    expect(manifest.tables).not.toEqual([]);
    for (const { operator, table, file } of manifest.tables) {
      const expected = comparableRows(parseLines(read(file)));
      expect.soft(await exportedRows(snapshot, operator, table), `${operator}.${table}`).toEqual(expected);
    }
    expect((await verifySnapshot(snapshot)).faults).toEqual([]);
  }

  test("exports the rows that the job held", async () => {
    await expectTheJobsRows(await open());
  });

  if (manifest.rewriteRefusal === undefined) {
    test("holds the same rows after a rewrite with no changes", async () => {
      await expectTheJobsRows(await openSnapshot((await rewrite()).location));
    });
  } else {
    test("is refused a rewrite, with the reason", async () => {
      await expect(rewrite()).rejects.toThrow(manifest.rewriteRefusal);
    });
  }
});
