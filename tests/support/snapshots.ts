import { createHash } from "node:crypto";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { applyChanges, openSnapshot, type Change, type Snapshot, type Table } from "@/lib/index";

export const FIXTURES = join(import.meta.dirname, "../fixtures");
export const EXAMPLE = join(import.meta.dirname, "../../examples/payments");
/** One job's savepoint, with its state in files of their own. */
export const BASICS = join(FIXTURES, "basics/2.2-rocksdb-plain-files/savepoint");

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "savescope-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function copyOf(snapshot: string) {
  const copy = join(scratchFolder(), "copy");
  cpSync(snapshot, copy, { recursive: true });
  return copy;
}

export function digestOf(folder: string) {
  const hashOf = (name: string) =>
    createHash("sha256")
      .update(readFileSync(join(folder, name)))
      .digest("hex");
  return readdirSync(folder).map((name) => `${name} ${hashOf(name)}`);
}

/** The file that holds one subtask's keyed state. */
export async function keyedFileOf(folder: string, operator: string, subtask = 0) {
  const { subtasks } = (await openSnapshot(folder)).operator(operator).state;
  const handle = subtasks.find(({ index }) => index === subtask)?.managedKeyed;
  if (handle?.kind !== "key-groups" || handle.stream.kind !== "relative")
    throw new Error("The state is not in a file.");
  return join(folder, handle.stream.path);
}

export async function edited(source: Snapshot | string, changes: Change[]) {
  const snapshot = typeof source === "string" ? await openSnapshot(source) : source;
  const { location } = await applyChanges(snapshot, { version: 1, changes }, { to: join(scratchFolder(), "new") });
  return openSnapshot(location);
}

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export async function exported(table: Table, format: "jsonl" | "csv") {
  return (await collect(table.export(format))).join("");
}
