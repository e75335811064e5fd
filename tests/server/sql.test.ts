import { expect, test } from "vitest";
import { formatJson, parseJson } from "../../lib/values/json";
import { answerRequest } from "../../server/api";
import { BASICS } from "../support/snapshots";
import { Client } from "./support";

const SOURCE = "tests/fixtures/basics/2.2-rocksdb-plain-files/savepoint";

async function eventsOf({ workspace, location }: Client, route: string, input: object) {
  const sha256 = (await workspace.snapshots.get(location)).identity.metadataSha256;
  const request = new Request(`http://127.0.0.1/api/${route}`, {
    method: "POST",
    body: formatJson({ snapshot: location, sha256, ...input }),
  });
  const text = await (await answerRequest(workspace, request)).text();
  return text
    .trimEnd()
    .split("\n")
    .map((line) => parseJson(line));
}

test("a query answers with progress, columns and exact rows, up to its limit", async () => {
  const client = await new Client(SOURCE).open();
  const events = await eventsOf(client, "sql", { query: "select key from longs.keyed order by key desc", limit: 2 });
  expect(events[0]).toMatchObject({ progress: { table: '"longs"."keyed"' } });
  expect(events.slice(-4)).toMatchObject([
    { columns: [{ name: "key", sqlType: "BIGINT" }] },
    { rows: [[2n ** 63n - 1n], [9007199254740993n]] },
    { cut: "rows" },
    { done: true },
  ]);
  expect(await eventsOf(client, "sql", { query: "drop table x" })).toMatchObject([
    { problem: { message: /Only a query/ } },
  ]);
  expect((await eventsOf(client, "search", { term: "note-", limit: 1 })).slice(-2)).toEqual([
    { cut: "rows" },
    { done: true },
  ]);
});

test("SQL opens no snapshot outside the roots", async () => {
  const client = new Client(SOURCE);
  client.restart({ roots: [client.folder] });
  await client.open();
  const outside = [{ problem: { message: expect.stringMatching(/outside/) } }];
  expect(await eventsOf(client, "sql", { query: `from savepoint_metadata('${BASICS}')` })).toMatchObject(outside);
  expect(
    await eventsOf(client, "sql", { query: "from old.ints.keyed", attached: [{ name: "old", path: BASICS }] }),
  ).toMatchObject(outside);
  await expect(client.call("sql-attach", { path: BASICS })).rejects.toMatchObject({ status: 403 });
});

test("an export is checked first, and downloaded only by whoever asked for it", async () => {
  const client = await new Client(SOURCE).open();
  await expect(client.call("sql-export", { query: "select nope from ints.keyed", format: "csv" })).rejects.toThrow(
    "nope",
  );
  const { ticket } = await client.call("sql-export", {
    query: "select sum(count) as n from ints.keyed",
    format: "csv",
  });
  const download = (user: string) =>
    answerRequest(client.workspace, new Request(`http://127.0.0.1/api/sql-download?ticket=${ticket}`), user);
  expect((await download("colleague")).status).toBe(404);
  expect(await (await download(client.user)).text()).toBe("n\r\n721\r\n");
  const parquet = await client.download("export", { operator: "ints", table: "keyed", format: "parquet" });
  expect(await parquet.text()).toMatch(/^PAR1[^]+PAR1$/);
});
