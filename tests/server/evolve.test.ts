import { rmSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openSnapshot, operatorHash, type Change } from "@/lib/index";
import { Client } from "./support";

async function opened() {
  const client = await new Client().open();
  onTestFinished(() => rmSync(client.folder, { recursive: true, force: true }));
  return Object.assign(client, { stage: (...changes: Change[]) => client.call("stage", { changes }) });
}

const setRisk = (operator: string, value: number): Change => ({ op: "set", operator, key: 1, state: "risk", value });
const setCents = (operator: string, value: number): Change => {
  return { op: "set", operator, key: 1039, state: "balance", path: ["cents"], value };
};

test("an edit that a copy has taken along is not replaced by a later one", async () => {
  const client = await opened();
  await client.stage(setCents("accounts", 1), { op: "copyOperator", operator: "accounts", uid: "twin" });
  expect((await client.stage(setCents("accounts", 2), setCents("accounts", 3))).changes).toHaveLength(3);
  await client.writeAndOpen();
  const written = await openSnapshot(path.join(client.folder, "written"));
  expect(await written.get("twin", 1039)).toMatchObject({ balance: { cents: 1n } });
  expect(await written.get("accounts", 1039)).toMatchObject({ balance: { cents: 3n } });
});

test("a new operator can take the UID of one that the draft drops, and is then told from it", async () => {
  const client = await opened();
  await client.call("remap", { targets: [{ operator: "fraud-check", drop: true }] });
  await client.stage({ op: "copyOperator", operator: "accounts", uid: "fraud-check" });
  const { id } = (await client.call("evolving-operators")).find(({ label }) => label === "fraud-check") ?? { id: "" };
  const { changes } = await client.stage(setCents(id, 1), {
    op: "removeState",
    operator: "fraud-check",
    state: "balance",
  });
  expect(changes.map(({ op, operator }) => `${op} ${operator}`)).toEqual([
    "removeOperator fraud-check",
    "copyOperator accounts",
    "set fraud-check",
    "removeState fraud-check",
  ]);
  await expect(client.stage(setRisk(operatorHash("fraud-check"), 1))).rejects.toThrow(/draft drops the operator/);
});

test("a remap goes on working around a merge", async () => {
  const client = await opened();
  await client.call("remap", { targets: [{ operator: "exchange-rates", uid: "rates" }] });
  await client.stage({ op: "mergeOperator", operator: "exchange-rates", into: "accounts" });
  const targets = [
    { operator: "exchange-rates", drop: true },
    { operator: "accounts", uid: "ledger" },
  ];
  expect((await client.call("remap", { targets })).changes.slice(1)).toEqual([
    { op: "mergeOperator", operator: "rates", into: "accounts" },
    { op: "renameOperator", operator: "accounts", uid: "ledger" },
  ]);
});

test("a preview stages nothing, and offers the operators that are left behind", async () => {
  const client = await opened();
  const change: Change = { op: "setMaxParallelism", operator: "accounts", value: 256 };
  const { previews, leftBehind } = await client.call("preview-stage", { changes: [change] });
  expect(previews).toMatchObject([{ before: 128, after: 256 }]);
  expect((await client.call("draft")).changes).toEqual([]);
  const followers = leftBehind[0].operators.map(({ id }) => ({ ...change, operator: id }));
  expect((await client.stage(change, ...followers)).plan?.leftBehind).toEqual([]);
});

test("settings outlast edits, a restart, a download and a load, and go into the write", async () => {
  const client = await opened();
  const settings = { flink: "2.2", checkpointId: 2n ** 60n };
  await expect(client.call("draft-settings", { flink: "1.20" })).rejects.toThrow(/written by Flink 2.x/);
  await client.call("draft-settings", settings);
  await client.stage(setCents("accounts", 1));
  await client.call("revert", { indexes: [0] });
  client.restart();
  expect(await (await client.open()).call("draft")).toMatchObject(settings);

  const text = await (await client.download("download-changes")).text();
  expect(await client.call("draft-settings", { checkpointId: null })).not.toHaveProperty("checkpointId");
  expect(await client.call("revert", { indexes: [], settings: true })).not.toHaveProperty("flink");
  expect(await client.call("load-changes", { name: "saved.json", text })).toMatchObject(settings);
  await client.writeAndOpen();
  expect((await openSnapshot(path.join(client.folder, "written"))).metadata.checkpointId).toBe(settings.checkpointId);
});

test("a snapshot outside the roots cannot be listed or copied from", async () => {
  const client = await opened();
  client.restart({ roots: [client.folder] });
  await client.open();
  const from = client.workspace.example;
  await expect(client.call("other-operators", { path: from })).rejects.toMatchObject({ status: 403 });
  await expect(client.stage({ op: "copyOperator", operator: "accounts", uid: "new", from })).rejects.toMatchObject({
    status: 403,
  });
  await client.stage({ op: "copyOperator", operator: "accounts", uid: "new", from: client.location });
});
