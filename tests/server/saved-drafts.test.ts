import { cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parseChangeSet } from "@/lib/index";
import { BASICS } from "../support/snapshots";
import { Client } from "./support";

const changes = [{ op: "deleteKey", operator: "accounts", key: 1039 }];

async function withDraft() {
  const client = await new Client().open();
  onTestFinished(() => rmSync(client.folder, { recursive: true }));
  await client.call("stage", { changes });
  return client;
}

test.for([
  { status: "same", befall: () => undefined },
  { status: "gone", befall: (location: string) => rmSync(location, { recursive: true }) },
  { status: "changed", befall: (location: string) => cpSync(BASICS, location, { recursive: true }) },
  { status: "unreadable", befall: (location: string) => writeFileSync(join(location, "_metadata"), "no snapshot") },
])("a draft whose source is $status says so, and can be downloaded", async ({ status, befall }) => {
  const client = await withDraft();
  const before = await (await client.download("download-changes")).text();
  befall(client.location);
  client.restart();
  expect((await client.call("drafts")).drafts).toMatchObject([
    { location: client.location, changes: 1, source: { status } },
  ]);
  expect(await (await client.download("download-changes")).text()).toBe(before);
  expect(parseChangeSet(before)).toMatchObject({ changes, source: { metadataSha256: expect.any(String) } });
});

test("a draft is discarded only as it was listed, and only by its owner", async () => {
  const client = await withDraft();
  const colleague = await client.colleague();
  rmSync(client.location, { recursive: true });
  const [{ location, revision }] = (await client.call("drafts")).drafts;
  expect((await colleague.call("drafts")).drafts).toEqual([]);
  await expect(colleague.call("discard-draft", { location, revision })).rejects.toMatchObject({ status: 409 });
  await expect(client.call("discard-draft", { location, revision: 0 })).rejects.toMatchObject({ status: 409 });
  expect((await client.call("discard-draft", { location, revision })).drafts).toEqual([]);
});

test("a draft of a snapshot outside the roots is neither listed nor given out", async () => {
  const client = await withDraft();
  client.restart({ roots: [join(client.folder, "elsewhere")] });
  expect((await client.call("drafts")).drafts).toEqual([]);
  expect((await client.download("download-changes")).status).toBe(403);
});

test("a damaged draft file is named, and hides no other", async () => {
  const client = await withDraft();
  writeFileSync(join(client.workspace.draft(client, client.user).path, "../other.json"), "{");
  expect(await client.call("drafts")).toMatchObject({
    drafts: [{ changes: 1 }],
    problems: [expect.stringContaining("other.json")],
  });
});
