import { once } from "node:events";
import { existsSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";
import type { Value } from "@/lib/values/value";
import { expect, onTestFinished, test, vi } from "vitest";
import { SavescopeError } from "@/lib/bytes/errors";
import { createStorage } from "@/lib/storage/create-storage";
import type { Storage } from "@/lib/storage/storage";
import { Workspace } from "@/server/workspace";
import { Client, heldStorage } from "./support";

const deletion = (key: number) => ({ changes: [{ op: "deleteKey", operator: "accounts", key }] });

async function twoPeople(storage?: Storage, source?: string): Promise<[Client, Client]> {
  const client = await new Client(source, storage).open();
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  return [client, await client.colleague()];
}

async function write(client: Client, name: string) {
  const { id } = await client.call("write", { to: path.join(client.folder, name) });
  return client.until("job", ({ status }) => status !== "running", { id });
}

test("two people's drafts do not mix, in undo, in a write or after a restart", async () => {
  const [first, second] = await twoPeople();
  await first.call("stage", deletion(1039));
  expect(await second.call("draft")).toMatchObject({ changes: [], canUndo: false });
  expect(await second.call("changed-rows", { operator: "accounts", table: "keyed", itemLimit: 1 })).toEqual([]);
  await second.call("stage", deletion(1100));
  first.restart();
  expect((await first.call("draft")).changes).toMatchObject([{ key: 1039 }]);
  const { to } = await write(second, "out");
  expect(JSON.parse(readFileSync(path.join(to, "_savescope.json"), "utf8")).changeSet.changes).toMatchObject([
    { key: 1100 },
  ]);
});

test("everyone sees a write, only its owner ends it, and a killed server's is marked", async () => {
  let release = (): void => undefined;
  const held = new Promise<void>((resolve) => (release = resolve));
  const [first, second] = await twoPeople(heldStorage(() => held));
  const to = path.join(first.folder, "out");
  const { id } = await first.call("write", { to });
  await vi.waitUntil(() => existsSync(to), { timeout: 30_000 });
  expect(await second.call("jobs")).toMatchObject([{ id, to, status: "running", isMine: false }]);
  expect(await second.call("latest-job")).toBeNull();
  for (const name of ["cancel-job", "dismiss-job"] as const) {
    await expect(second.call(name, { id })).rejects.toMatchObject({ status: 403 });
  }
  const next = new Workspace({ home: first.workspace.home });
  expect(await next.jobs.list(first.user)).toMatchObject([{ id, status: "interrupted", isMine: true }]);

  const other = await second.call("write", { to: `${to}-2` });
  release();
  expect(await second.until("job", ({ status }) => status !== "running", other)).toMatchObject({ status: "done" });
  expect(await first.until("job", ({ status }) => status !== "running", { id })).toMatchObject({ status: "done" });
});

test("a target is taken from the start of a write, and a server that is stopping starts none", async () => {
  const disk = createStorage();
  // As in S3, where a target does not exist before its first file is whole.
  const createFolder: Storage["createFolder"] = async (location, signal) => {
    if (signal && !signal.aborted) await once(signal, "abort");
    return disk.createFolder(location);
  };
  const [first, second] = await twoPeople({ ...disk, createFolder });
  const to = path.join(first.folder, "out");
  await first.call("write", { to });
  await expect(second.call("write", { to })).rejects.toThrow("another write has this target");
  await first.workspace.jobs.close();
  await expect(second.call("write", { to })).rejects.toThrow("The server is stopping");
});

test("outcomes are listed after a dismissal and a restart, but not under other roots", async () => {
  const hold = vi.fn(async () => undefined);
  const [client] = await twoPeople(heldStorage(hold));
  const { id } = await write(client, "good");
  expect([await client.call("dismiss-job", { id }), await client.call("latest-job")]).toEqual([null, null]);
  hold.mockRejectedValue(new SavescopeError({ problem: "the disk is full" }));
  await write(client, "bad");

  client.restart();
  expect(await client.call("jobs")).toMatchObject([
    { status: "failed", problem: { message: "The disk is full." }, from: client.location },
    { status: "done", id, restoreCommand: expect.stringContaining("good"), isMine: true },
  ]);
  client.restart({ roots: [client.location] });
  expect(await client.call("jobs")).toEqual([]);
});

test("a shared view cannot change what someone else's edit means, nor can undo bring such an edit back", async () => {
  const [first, second] = await twoPeople(undefined, "tests/fixtures/kryo/2.2/savepoint");
  const view = (as: "utf8" | "json") => ({
    operator: "own",
    state: "profile",
    proposal: { kind: "view", as } as const,
  });
  await first.call("add-codec", view("utf8"));
  await second.call("stage", { changes: [{ op: "set", operator: "own", key: "1", state: "profile", value: "abcd" }] });
  await expect(first.call("add-codec", view("json"))).rejects.toThrow("Someone else's draft");
  expect(await second.call("revert", { indexes: [0] })).toMatchObject({ canUndo: true });
  const onCopy = [
    { op: "copyOperator", operator: "own", uid: "twin" },
    { op: "set", operator: "twin", key: "1", state: "profile", value: "abcd" },
  ];
  const bySql = [{ op: "update", operator: "own", set: { profile: "'abcd'" }, where: "key = '1'" }];
  for (const changes of [onCopy, bySql] as Value[][]) {
    await second.call("stage", { changes });
    await expect(first.call("add-codec", view("json"))).rejects.toThrow("Someone else's draft");
    await second.call("undo");
  }
  await first.call("add-codec", view("json"));
  expect(await second.call("draft")).toMatchObject({ canUndo: false });
});
