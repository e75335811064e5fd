import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, renameSync } from "node:fs";
import { rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { applyChanges, browseFolder, openSnapshot, verifySnapshot } from "@/lib/index";
import { createStorage } from "@/lib/storage/create-storage";
import { AccessError, VanishedError } from "@/lib/storage/errors";
import type { Storage } from "@/lib/storage/storage";

// A guard that fails must not let a request out.
vi.mock("@/lib/storage/s3/s3-storage", () => ({
  createS3Storage: () => ({ stat: async () => ({ kind: "folder" }), list: async () => [] }),
}));

const OPERATIONS = ["stat", "list", "open", "realLocation", "createFile", "createFolder"] as const;
const NO_CHANGES = { version: 1 as const, changes: [] };
let top: string, root: string, outside: string, savepoint: string, storage: Storage;

beforeEach(() => {
  top = realpathSync(mkdtempSync(path.join(tmpdir(), "savescope-guards-")));
  [root, outside, savepoint] = ["root", "root-2", "root/savepoint"].map((name) => path.join(top, name));
  cpSync("examples/payments", savepoint, { recursive: true });
  mkdirSync(outside);
  writeFileSync(path.join(outside, "secret"), "hush");
  symlinkSync(outside, path.join(root, "link"));
  storage = createStorage({ roots: [root, "s3://bucket/team"] });
});
afterEach(() => rmSync(top, { recursive: true }));

function dataFiles(): string[] {
  return readdirSync(savepoint).filter((name) => name !== "_metadata");
}

describe.for(OPERATIONS)("%s is refused", (operation) => {
  test.for([
    ["a folder whose name only starts like the root's", "root-2/secret"],
    ["the root's parent", "."],
    ["..", "root/../root-2/secret"],
    ["a link", "root/link/secret"],
    ["a new name behind a link", "root/link/new/deeper"],
    ["a link behind a folder that does not exist", "root/none/../link/new"],
  ])("for %s", async ([, name]) => {
    await expect(storage[operation](`${top}/${name}`)).rejects.toThrow(AccessError);
    expect(readdirSync(outside)).toEqual(["secret"]);
  });

  test.for([
    "s3://",
    "s3://bucket",
    "s3://bucket/team-2",
    "s3://other/team",
    "s3a://bucket/team/../x",
    "s3://bucket/team/..\\x",
  ])("for %s", async (location) => {
    await expect(storage[operation](location)).rejects.toThrow(AccessError);
  });

  test("everywhere, with an empty list of roots", async () => {
    await expect(createStorage({ roots: [] })[operation](root)).rejects.toThrow(AccessError);
  });
});

test("inside the roots all works, through a root that is itself a link, and under any S3 scheme", async () => {
  symlinkSync(root, path.join(top, "alias"));
  const snapshot = await openSnapshot(savepoint, { storage: createStorage({ roots: [path.join(top, "alias")] }) });
  await applyChanges(snapshot, NO_CHANGES, { to: path.join(root, "new/copy") });
  expect(existsSync(path.join(root, "new/copy/_metadata"))).toBe(true);
  expect(await storage.stat("s3p://bucket/team/x")).toMatchObject({ kind: "folder" });
});

test("a link that leads nowhere yet is not written through", async () => {
  symlinkSync(path.join(outside, "new"), path.join(root, "dangling"));
  await expect(storage.createFolder(path.join(root, "dangling"))).rejects.toThrow("already exists");
  await expect(storage.createFolder(path.join(root, "dangling/deeper"))).rejects.toThrow();
  expect(readdirSync(outside)).toEqual(["secret"]);
});

test("browsing stops at a root, and shows no link that leads out", async () => {
  expect(await browseFolder(root, storage)).toMatchObject({ parent: null, entries: [{ name: "savepoint" }] });
  expect((await browseFolder(savepoint, storage)).parent).toBe(root);
  expect((await browseFolder("s3a://bucket/team", storage)).parent).toBeNull();
  expect((await browseFolder("s3a://bucket/team/x", storage)).parent).toBe("s3a://bucket/team");
  await expect(browseFolder(top, storage)).rejects.toThrow(AccessError);
});

test.for(["link", "mapping"])(
  "a file that _metadata names counts as missing when a %s leads out to it",
  async (way) => {
    const [name] = dataFiles();
    renameSync(path.join(savepoint, name), path.join(outside, name));
    if (way === "link") symlinkSync(path.join(outside, name), path.join(savepoint, name));
    const pathMap = way === "mapping" ? [{ from: "/old", to: outside }] : [];
    const faultsWith = async (storage?: Storage) =>
      (await verifySnapshot(await openSnapshot(savepoint, { storage, pathMap }))).faults;
    expect(await faultsWith()).toEqual([]);
    expect(await faultsWith(storage)).toEqual([expect.stringContaining(`${name} is missing`)]);
  },
);

test("read-only storage reads, and refuses to write", async () => {
  const readOnly = createStorage({ readOnly: true });
  const snapshot = await openSnapshot(savepoint, { storage: readOnly });
  const to = path.join(root, "copy");
  await expect(applyChanges(snapshot, NO_CHANGES, { to })).rejects.toThrow(AccessError);
  await expect(readOnly.createFile(to)).rejects.toThrow("read-only");
  await expect(readOnly.createFolder("s3://bucket/new")).rejects.toThrow(AccessError);
  expect(readdirSync(root).sort()).toEqual(["link", "savepoint"]);
});

test("a file that is deleted from disk after it was opened does not pass for a missing one", async () => {
  const source = await storage.open(path.join(savepoint, dataFiles()[0]));
  rmSync(source.name);
  await expect(source.read(0, 1)).rejects.toThrow(VanishedError);
});
