import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";
import { Readable } from "node:stream";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { openSnapshot } from "@/lib/index";
import { createListener } from "@/server/listener";
import { settleSharing } from "@/server/sharing";
import { Uploads } from "@/server/uploads";
import { Client } from "./support";

const CSV = "Id;Balance;Since;Tags\n7;1,5;31.01.2024;[1]\n";

/** A server whose home lies outside its one root. */
function confined(readOnly = false) {
  const client = new Client();
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  const root = path.join(client.folder, "root");
  mkdirSync(root);
  const restart = () => client.restart({ roots: [root], readOnly });
  restart();
  return { client, root, restart };
}

async function upload({ workspace, folder }: Client, name: string, body: string) {
  const sharing = settleSharing({ host: "127.0.0.1", roots: [folder] });
  const pages = Promise.resolve({ handle: () => undefined, policy: "" });
  const server = createServer(createListener({ workspace, sharing, port: 7878, pages }));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  const sent = request({
    host: "127.0.0.1",
    port,
    method: "POST",
    path: `/api/upload?${new URLSearchParams({ name })}`,
  });
  const [response] = await once(sent.end(body), "response");
  return { status: response.statusCode, ...((await json(response)) as { file: string }) };
}

function changesFor(file: string) {
  return [
    { op: "addOperator", operator: "op", maxParallelism: 8, keyType: "INT" },
    { op: "addState", operator: "op", state: "balance", kind: "value", type: "DOUBLE" },
    { op: "import", operator: "op", table: "keyed", file, columns: { key: "Id" } },
  ];
}

async function openNew(client: Client) {
  const { path: location } = await client.call("new-savepoint");
  await client.open(location);
  return location;
}

test("a savepoint from nothing and its upload outlive a restart, and are written within the roots", async () => {
  const { client, root, restart } = confined();
  const location = await openNew(client);
  const { file } = await upload(client, "my accounts.csv", CSV);
  await client.call("draft-settings", { flink: "2.2" });
  await client.call("stage", { changes: changesFor(file) });

  restart();
  expect((await client.call("home")).recents.map((recent) => recent.location)).toEqual([location]);
  await client.open(location);
  const { target } = await client.call("preview-write");
  expect(path.dirname(target)).toBe(root);
  await client.call("write", { to: target });
  expect((await client.until("latest-job", (job) => job?.status !== "running"))?.status).toBe("done");
  const written = await openSnapshot(target);
  expect([written.metadata.version, await written.get("op", 7)]).toEqual([6, { key: 7, balance: 1.5 }]);
});

test("the wizard is told a file's columns, the draft's types and their Java", async () => {
  const { client, root } = confined();
  await openNew(client);
  const file = path.join(root, "rows.csv");
  writeFileSync(file, CSV);
  const { columns, rows, delimiter } = await client.call("describe-source", { file });
  expect(columns.map(({ type }) => type)).toEqual(["BIGINT", "DOUBLE", "DATE", "LIST<BIGINT>"]);
  expect([delimiter, rows]).toEqual([";", [{ line: 2, cells: ["7", "1,5", "31.01.2024", "[1]"] }]]);
  await client.call("stage", { changes: changesFor(file) });
  expect(await client.call("import-targets")).toMatchObject([
    { label: "op", keyType: "INT", states: [{ name: "balance", kind: "value", type: "DOUBLE" }] },
  ]);
  const shape = await client.call("describe-shape", {
    name: "s",
    kind: "list",
    type: "ROW<a INT, b TYPE_OF<'op', 'balance'>>",
  });
  expect(shape).toMatchObject({ fields: ["a", "b"], java: expect.stringContaining("Types.DOUBLE") });
});

test("a file outside the roots is refused, and so are the home folder and a list of the uploads", async () => {
  const { client } = confined();
  await openNew(client);
  const { file } = await upload(client, "../rows.csv", CSV);
  const uploads = path.join(client.workspace.home, "uploads");
  expect(path.dirname(path.dirname(file))).toBe(uploads);
  const outside = path.join(client.workspace.home, "rows.csv");
  writeFileSync(outside, CSV);
  for (const given of [outside, `${uploads}/../rows.csv`]) {
    await expect(client.call("describe-source", { file: given })).rejects.toMatchObject({ status: 403 });
    await expect(client.call("stage", { changes: changesFor(given) })).rejects.toMatchObject({ status: 403 });
  }
  await expect(client.call("browse", { path: uploads })).rejects.toMatchObject({ status: 403 });
});

test("an old upload is removed once no draft names it", async () => {
  const { client } = confined();
  await openNew(client);
  const [used, unused] = [(await upload(client, "a.csv", CSV)).file, (await upload(client, "b.csv", CSV)).file];
  await client.call("stage", { changes: changesFor(used) });
  for (const file of [used, unused]) utimesSync(path.dirname(file), 0, 0);
  await upload(client, "c.csv", CSV);
  expect([existsSync(used), existsSync(unused)]).toEqual([true, false]);
});

test("a read-only server takes no upload, and none takes one that is too large", async () => {
  expect((await upload(confined(true).client, "a.csv", CSV)).status).toBe(403);
  const { largest } = Uploads;
  onTestFinished(() => void (Uploads.largest = largest));
  Uploads.largest = 10;
  const { client } = confined();
  expect((await upload(client, "a.csv", CSV)).status).toBe(413);
  await expect(client.workspace.uploads.add("a.csv", Readable.from([Buffer.from(CSV)]))).rejects.toThrow(/at most/);
  expect(readdirSync(path.join(client.workspace.home, "uploads"))).toEqual([]);
});
