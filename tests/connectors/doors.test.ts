import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { Client } from "../server/support";
import { edited, fixturePath } from "./support";

const KAFKA = fixturePath("kafka-source");

function savescope(...args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, ["bin/savescope.js", ...args], { encoding: "utf8" });
  return { status, stdout, stderr };
}

test("connectors lists offsets, and prints them as Kafka's CSV", () => {
  expect(savescope("connectors", KAFKA).stdout).toMatch(/^Kafka source, topics orders, refunds\n.*orders +1 +3 +0\n/s);
  expect(savescope("connectors", KAFKA, "--offsets-csv")).toEqual({
    status: 0,
    stdout: "orders,0,5\norders,1,3\nrefunds,0,2\n",
    stderr: expect.stringMatching(/^Warning: .*left out: "orders-2"/),
  });
});

test("connectors says no where there is none, and does not mix two sources' offsets", async () => {
  const none = savescope("connectors", "examples/payments", "--json");
  expect([none.status, JSON.parse(none.stdout)]).toEqual([1, { connectors: [] }]);
  const { location } = await edited("kafka-source", { op: "copyOperator", operator: "source", uid: "second" });
  expect(savescope("connectors", location, "--offsets-csv")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("Choose one with --operator"),
  });
});

test("SQL reaches the fields of a split", () => {
  const query = `SELECT sum(value."offset")::INT AS total FROM source."SourceReaderState" WHERE value."offset" >= 0`;
  expect(savescope("sql", KAFKA, query, "--format", "jsonl")).toMatchObject({ stdout: '{"total":10}\n' });
});

test("the routes show what the draft drops, among what matches a filter", async () => {
  const client = await new Client(fixturePath("file-source")).open();
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  const operator = "source";
  const { lists } = await client.call("connector", { operator, filter: "B.CSV" });
  expect(lists).toMatchObject(["split", "processed-path"].map((kind) => ({ kind, total: 3, matching: 1 })));

  await client.call("stage", { changes: [{ op: "dropSplits", operator, ids: [lists[0].items[0].id] }] });
  const staged = await client.call("connector", { operator, filter: "b.csv" });
  expect(staged.lists.map(({ items }) => items[0].isDropped)).toEqual([true, false]);
  expect((await client.call("connector", { operator, limit: 2 })).lists[1].items).toHaveLength(2);
  await expect(client.call("connector", { operator: "arrivals" })).rejects.toThrow("no connector state");
});
