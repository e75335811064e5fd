import { rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { damageKeyGroup } from "../support/snapshots";
import { Client } from "./support";

const LONGS = { operator: "longs", table: "keyed" };

test("the grid shows the rows beside a damaged key group, and only then does a download leave it out", async () => {
  const client = new Client("tests/fixtures/basics/2.2-rocksdb-plain-files/savepoint");
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  const { file, keyGroup } = await damageKeyGroup(client.location, "longs");
  await client.open();
  const download = () => client.download("export", { ...LONGS, format: "jsonl" });
  expect((await download()).ok).toBe(false);

  const { rows, warnings } = await client.call("rows", { ...LONGS, limit: 1000 });
  expect(warnings).toEqual([expect.stringContaining(`key group ${keyGroup}. ${file}, byte`)]);
  const partial = await download();
  expect(partial.headers.get("content-disposition")).toContain("longs-keyed-partial.jsonl");
  expect((await partial.text()).match(/\n/g)).toHaveLength(rows.length);
});
