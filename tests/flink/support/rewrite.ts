import { rmSync } from "node:fs";
import path from "node:path";
import {
  type Change,
  type OpenOptions,
  type WriteOptions,
  applyChanges,
  openSnapshot,
  parseChangeSet,
} from "@/lib/index";
import { printExact } from "./exact-json";
import type { Flink } from "./flink";

/**
 * Has Savescope write a new savepoint from a snapshot and changes, and gives its path. The source is then deleted (for
 * a checkpoint, its job's whole folder), so a result that still leans on it cannot be restored.
 */
export async function rewrite(
  flink: Flink,
  source: string,
  changes: Change[],
  { codecs, ...options }: Omit<WriteOptions, "to"> & Pick<OpenOptions, "codecs"> = {},
): Promise<string> {
  const to = flink.newPath();
  const changeSet = parseChangeSet(printExact({ version: 1, changes }));
  await applyChanges(await openSnapshot(source, { codecs }), changeSet, { ...options, to });
  rmSync(path.basename(source).startsWith("chk-") ? path.dirname(source) : source, { recursive: true });
  return to;
}
