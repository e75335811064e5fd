import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { createStorage } from "@/lib/storage/create-storage";
import { AccessError, DeniedError, TransientError } from "@/lib/storage/errors";
import type { Storage } from "@/lib/storage/storage";
import { answerRequest, ROUTES } from "@/server/api";
import { parsePathMapping } from "@/server/protocol";
import { Client, heldStorage } from "./support";

const ACCOUNTS = { operator: "accounts", table: "keyed" };

function newClient(storage?: Storage): Client {
  const client = new Client("examples/payments", storage);
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  return client;
}

test.for([
  { route: "nope", body: "{}", status: 404, says: "no route nope" },
  { route: "constructor", body: "{}", status: 404, says: "no route constructor" },
  { route: "export", body: "{}", status: 405, says: "takes GET" },
  { route: "open", body: "{", status: 400, says: "not valid JSON" },
  { route: "open", body: '{"path": 5}', status: 400, says: "not valid at path" },
  { route: "open", body: Buffer.from('{"path": "\xff"}', "latin1"), status: 400, says: "not text in UTF-8" },
  { route: "write", body: '{"to": "x", "revison": 1}', status: 400, says: "revison" },
  { route: "job", body: '{"id": "../x"}', status: 400, says: "not valid at id" },
  { route: "job", body: `{"id": "${randomUUID()}"}`, status: 404, says: "no such job" },
  { route: "rows", body: '{"operator": "a", "table": "b", "limit": 100000}', status: 400, says: "not valid at limit" },
])("$route is answered $status: $says", async ({ route, body, status, says }) => {
  const response = await answerRequest(
    newClient().workspace,
    new Request(`http://127.0.0.1/api/${route}`, { method: "POST", body }),
  );
  expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(says)]);
});

test("the docs list every route once, with its method, and no other", () => {
  const pages = readdirSync("docs").filter((name) => name.endsWith(".md"));
  const manual = pages.map((name) => readFileSync(`docs/${name}`, "utf8")).join("\n");
  const rows = manual.matchAll(/^\| `((?:GET|POST) [\w-]+)`/gm);
  const routes = Object.entries(ROUTES).map(([name, { method }]) => `${method} ${name}`);
  expect([...rows].map(([, route]) => route).sort()).toEqual([...routes, "GET health"].sort());
});

test("every route refuses input of the wrong shape", async () => {
  const { workspace } = newClient();
  for (const [name, { method }] of Object.entries(ROUTES)) {
    const request = new Request(`http://127.0.0.1/api/${name}`, { method, body: method === "POST" ? "[]" : null });
    const response = await answerRequest(workspace, request);
    expect([name, response.status, await response.text()]).toEqual([name, 400, expect.stringContaining("not valid")]);
  }
});

test.for([
  { error: new AccessError({ problem: "outside" }), status: 403, says: "Outside" },
  { error: new DeniedError({ problem: "denied" }), status: 502, says: "Denied" },
  { error: new TransientError({ problem: "unreachable" }), status: 503, says: "Unreachable" },
  { error: new Error("made-up-secret-key"), status: 500, says: /^Savescope has a bug\. [\w' ]+\.$/ },
])("a failure of the storage is answered $status", async ({ error, status, says }) => {
  const log = vi.spyOn(console, "error").mockReturnValue();
  onTestFinished(() => log.mockRestore());
  const client = newClient({ ...createStorage(), stat: () => Promise.reject(error) });
  await expect(client.call("browse", { path: client.folder })).rejects.toMatchObject({
    status,
    message: expect.stringMatching(says),
  });
});

test("rows are counted in the background, which makes way for other work and then goes on", async () => {
  const client = await newClient().open();
  expect(await client.call("count", ACCOUNTS)).toMatchObject({ done: false });
  await client.workspace.counts.pauseFor(
    (async () => {
      const { rows } = await client.until("count", (count) => count.rows > 0, ACCOUNTS);
      await client.call("rows", { ...ACCOUNTS, offset: 1400, limit: 100 });
      expect(await client.call("count", ACCOUNTS)).toMatchObject({ rows, done: false });
    })(),
  );
  expect(await client.until("count", ({ done }) => done, ACCOUNTS)).toMatchObject({ rows: 1500, fraction: 1 });
});

test("an export that cannot start is an error, not an empty file", async () => {
  const response = await (await newClient().open()).download("export", { ...ACCOUNTS, table: "nope", format: "csv" });
  expect([response.status, response.headers.get("content-disposition")]).toEqual([400, null]);
});

test("recents outlast a restart, and a damaged list keeps nothing from opening", async () => {
  const client = await newClient().open();
  client.restart();
  expect((await client.call("home")).recents).toMatchObject([
    { location: client.location, format: "canonical savepoint" },
  ]);
  writeFileSync(path.join(client.workspace.home, "users", client.user, "recents.json"), "{");
  expect((await client.call("home")).recents).toEqual([]);
  await client.open();
  expect((await client.call("home")).recents).toHaveLength(1);
});

test("a file that is copied in later is found when the snapshot is opened again", async () => {
  const client = newClient();
  const [file] = readdirSync(client.location)
    .map((name) => path.join(client.location, name))
    .sort((a, b) => statSync(b).size - statSync(a).size);
  const missing = async () => (await client.call("open", { path: client.location })).outline.missingFiles;
  renameSync(file, path.join(client.folder, "away"));
  expect(await missing()).toHaveLength(1);
  renameSync(path.join(client.folder, "away"), file);
  expect(await missing()).toEqual([]);
});

test("the suggested target is a free name", async () => {
  const client = await newClient().open();
  mkdirSync(`${client.location}-edited`);
  expect((await client.call("preview-write")).target).toBe(`${client.location}-edited-2`);
});

test("one write runs at a time, and closing the server removes its files", async () => {
  let release = (): void => undefined;
  const held = new Promise<void>((resolve) => (release = resolve));
  const client = await newClient(heldStorage(() => held)).open();
  const to = path.join(client.folder, "out");
  const { id } = await client.call("write", { to });
  await vi.waitUntil(() => existsSync(to), { timeout: 30_000 });
  await expect(client.call("write", { to: `${to}-2` })).rejects.toThrow("already being written");
  expect(await client.call("dismiss-job", { id })).toMatchObject({ status: "running" });

  const closing = client.workspace.jobs.close();
  release();
  await closing;
  expect([await client.call("job", { id }), existsSync(to)]).toMatchObject([{ status: "cancelled" }, false]);
});

test.for([
  { text: "s3://b/chk=/data", mapping: { from: "s3://b/chk", to: "/data" } },
  { text: "hdfs://n/date=1/x=/data/date=1", mapping: { from: "hdfs://n/date=1/x", to: "/data/date=1" } },
  { text: "/old=new", mapping: { from: "/old", to: "new" } },
  { text: "/old", mapping: undefined },
  { text: "/old=", mapping: undefined },
])("the path mapping $text", ({ text, mapping }) => {
  expect(parsePathMapping(text)).toEqual(mapping);
});
