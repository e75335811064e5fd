import { execFileSync } from "node:child_process";
import { lstatSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { createStorage } from "@/lib/storage/create-storage";
import type { NewFolder, Storage } from "@/lib/storage/storage";

let top: string, storage: Storage;
const at = (name: string) => path.join(top, name);

beforeEach(() => {
  top = mkdtempSync(path.join(tmpdir(), "savescope-disk-"));
  mkdirSync(at("root"));
  storage = createStorage({ roots: [at("root")] });
});
afterEach(() => rmSync(top, { recursive: true }));

function put(name: string, text: string, modified = 1000): void {
  writeFileSync(at(name), text);
  utimesSync(at(name), modified, modified);
}

async function folderWithFile(name: string): Promise<NewFolder> {
  const folder = await storage.createFolder(at(name));
  await (await folder.createFile("file")).finish();
  return folder;
}

test("bytes of a replaced file are never mixed with the old ones", async () => {
  put("root/file", "old!");
  const source = await storage.open(at("root/file"));
  put("root/next", "new!", 2000);
  renameSync(at("root/next"), at("root/file"));
  await expect(source.read(0, 4)).rejects.toThrow("this was replaced");
});

test("an open file that becomes a link out of the roots is not followed", async () => {
  put("root/file", "mine");
  put("secret", "hush");
  const source = await storage.open(at("root/file"));
  // Kept, so that its inode is not used again.
  renameSync(at("root/file"), at("root/earlier"));
  symlinkSync(at("secret"), at("root/file"));
  await expect(source.read(0, 4)).rejects.toThrow("this was replaced");
});

test("a pipe is neither read nor replaced", async () => {
  execFileSync("mkfifo", [at("root/pipe")]);
  await expect(storage.open(at("root/pipe"))).rejects.toThrow("not a plain file");
  await expect(storage.createFile(at("root/pipe"))).rejects.toThrow("not a plain file");
  expect(lstatSync(at("root/pipe")).isFIFO()).toBe(true);
});

test.for(["root", "inward"])("a new file at %s leaves nothing outside the roots", async (name) => {
  put("root/file", "mine");
  symlinkSync(at("root/file"), at("inward"));
  await expect(storage.createFile(at(name))).rejects.toThrow("not a plain file");
  expect(readdirSync(top).sort()).toEqual(["inward", "root"]);
});

test("a failed write removes what it made, with the folders above it", async () => {
  const folder = await folderWithFile("root/a/b/new");
  await folder.commit("_metadata", Buffer.from("x"));
  await folder.discard();
  expect(readdirSync(at("root"))).toEqual([]);
});

test("a failed write leaves what another has put in its folder", async () => {
  const folder = await folderWithFile("root/new");
  await (await folderWithFile("root/new/inner")).commit("_metadata", Buffer.from("x"));
  await folder.discard();
  expect(readdirSync(at("root/new"), { recursive: true }).sort()).toEqual(["inner", "inner/_metadata", "inner/file"]);
});

test("_metadata is not put over a file that was deleted meanwhile", async () => {
  const folder = await folderWithFile("root/new");
  rmSync(at("root/new/file"));
  await expect(folder.commit("_metadata", Buffer.from("x"))).rejects.toThrow("deleted before the write was complete");
  expect(readdirSync(at("root/new"))).toEqual([]);
});
