import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openSnapshot } from "@/lib/index";
import { encodeMetadata, parseMetadata } from "@/lib/metadata/metadata";
import type { Metadata } from "@/lib/metadata/model";
import { operatorHash } from "@/lib/metadata/operator-id";
import { streamSize } from "@/lib/metadata/stream-handle";
import { copyOf, keyedFileOf } from "./snapshots";

/** Each character of `from` and `to` is one byte. */
export function replaceInFile(file: string, from: string, to: string) {
  writeFileSync(file, readFileSync(file, "latin1").replaceAll(from, to), "latin1");
}

/** A copy of a snapshot with some bytes of an operator's keyed state replaced. */
export async function patchedCopy(source: string, operator: string, from: string, to: string) {
  const folder = copyOf(source);
  for (const subtask of [0, 1]) replaceInFile(await keyedFileOf(folder, operator, subtask), from, to);
  return folder;
}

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

export function changeMetadata(folder: string, change: (metadata: Metadata) => void) {
  const file = join(folder, "_metadata");
  const metadata = parseMetadata(readFileSync(file), file);
  change(metadata);
  writeFileSync(file, encodeMetadata(metadata));
}

export function firstSubtaskOf({ operators }: Metadata, uid: string) {
  return operators.filter(({ hash }) => hash === operatorHash(uid))[0].subtasks[0];
}

/** Gives the timers that an operator's first subtask kept on the heap a file that is cut short. */
export function damageTimerFile(folder: string, operator: string) {
  changeMetadata(folder, (metadata) => {
    const { rawKeyed } = firstSubtaskOf(metadata, operator);
    if (rawKeyed?.kind !== "key-groups") throw new Error("It has no raw keyed state.");
    rawKeyed.stream = { kind: "relative", path: "timers", size: streamSize(rawKeyed.stream) };
    writeFileSync(join(folder, "timers"), "cut");
  });
}
