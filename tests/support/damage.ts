import { readFileSync, writeFileSync } from "node:fs";
import { openSnapshot } from "@/lib/index";
import { keyedFileOf } from "./snapshots";

/** Overwrites the start of the first key group that a subtask has entries in. */
export async function damageKeyGroup(folder: string, operator: string, subtask = 0) {
  const { sources } = await (await openSnapshot(folder)).operator(operator).keyed();
  const { range, canonical } = sources.get(subtask) ?? {};
  let keyGroup = range?.first ?? 0;
  while (canonical && !canonical.extent(keyGroup)) keyGroup++;
  const [file, offset = 0] = [await keyedFileOf(folder, operator, subtask), canonical?.extent(keyGroup)?.start];
  writeFileSync(file, readFileSync(file).fill(0x70, offset, offset + 2));
  return { file, keyGroup, offset };
}
