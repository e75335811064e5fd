import { rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { damageKeyGroup } from "../support/damage";
import { BASICS, copyOf } from "../support/snapshots";
import { Client } from "./support";

const LONGS = { operator: "longs", table: "keyed" };

async function damagedClient() {
  const client = new Client("tests/fixtures/basics/2.2-rocksdb-plain-files/savepoint");
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  const { file, keyGroup } = await damageKeyGroup(client.location, "longs");
  await client.open();
  return { client, file, keyGroup };
}

test("the grid shows the rows beside a damaged key group, and only then does a download leave it out", async () => {
  const { client, file, keyGroup } = await damagedClient();
  const download = () => client.download("export", { ...LONGS, format: "jsonl" });
  expect((await download()).ok).toBe(false);

  const { rows, warnings } = await client.call("rows", { ...LONGS, limit: 1000 });
  expect(warnings).toEqual([expect.stringContaining(`key group ${keyGroup}. ${file}, byte`)]);
  const partial = await download();
  expect(partial.headers.get("content-disposition")).toContain("longs-keyed-partial.jsonl");
  expect((await partial.text()).match(/\n/g)).toHaveLength(rows.length);
});

test("a sorted grid has those rows too, and its download is marked even if nothing was shown before", async () => {
  const { client, keyGroup } = await damagedClient();
  const view = { sort: { field: "key", descending: true } };
  const partial = await client.download("export-view", { ...LONGS, format: "jsonl", view: JSON.stringify(view) });
  expect(partial.headers.get("content-disposition")).toContain("longs-keyed-partial.jsonl");

  const sorted = await client.call("view-rows", { ...LONGS, ...view, limit: 1000 });
  expect(sorted.warnings).toEqual([expect.stringContaining(`key group ${keyGroup}.`)]);
  const { rows } = await client.call("rows", { ...LONGS, limit: 1000 });
  expect(sorted.rows.map(({ id }) => id).sort()).toEqual(rows.map(({ id }) => id).sort());
  expect((await partial.text()).match(/\n/g)).toHaveLength(rows.length);
});

test("dropping all damage goes to the front of the draft, and after a copy from another snapshot", async () => {
  const { client, keyGroup } = await damagedClient();
  const from = copyOf(BASICS);
  await damageKeyGroup(from, "ints");
  const copy = { op: "copyOperator", operator: "ints", from, uid: "copied" };
  await client.call("stage", { changes: [{ op: "setMaxParallelism", operator: "ints", value: 64 }, copy] });
  const { changes, revision } = await client.call("stage", { changes: [{ op: "dropDamaged", operator: "*" }] });
  expect(changes.map(({ op }) => op)).toEqual(["dropDamaged", "setMaxParallelism", "copyOperator", "dropDamaged"]);
  const { losses } = await client.call("preview-write", { revision });
  expect(losses).toEqual([
    expect.stringContaining(`Key group ${keyGroup},`),
    expect.stringContaining("from operator copied"),
  ]);
});
