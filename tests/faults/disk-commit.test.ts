import type * as Files from "node:fs/promises";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { createDiskFolder } from "@/lib/storage/disk-folder";

// As on a network disk whose answer was lost.
vi.mock("node:fs/promises", async (importOriginal) => {
  const real = await importOriginal<typeof Files>();
  async function rename(from: string, to: string) {
    await real.rename(from, to);
    throw Object.assign(new Error("EIO in rename"), { code: "EIO" });
  }
  return { ...real, rename };
});

test("a rename that is done but reported as failed leaves no _metadata without its files", async () => {
  const parent = mkdtempSync(join(tmpdir(), "savescope-commit-"));
  onTestFinished(() => rmSync(parent, { recursive: true }));
  const folder = await createDiskFolder(join(parent, "new"));
  await (await folder.createFile("data")).finish();
  await expect(folder.commit("_metadata", Uint8Array.of(1))).rejects.toThrow("input or output error");
  await folder.discard();
  expect(existsSync(folder.location)).toBe(false);
});
