import { concatBytes, copyBytes } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import type { KeyedGroups } from "./keyed-groups";

export interface BytesRequest {
  rowId: string;
  /** Undefined for a built-in column. */
  state: string | undefined;
  largest: number;
}

export function keyGroupOfRow(rowId: string): number {
  return Number(/^\d+(?=:[0-9a-f])/.exec(rowId)?.[0]);
}

/** For a map, each entry's key and value, one after another. For a built-in column, the entry's whole key. */
export async function readStoredBytes(
  groups: KeyedGroups,
  { rowId, state, largest }: BytesRequest,
): Promise<Uint8Array> {
  const keyGroup = keyGroupOfRow(rowId);
  const source = groups.keyed.sourceOf(keyGroup);
  if (!source) throw new SavescopeError({ problem: `the table has no row ${rowId}` });
  const keyPrefix = copyBytes(Buffer.from(rowId.split(":")[1], "hex"));
  if (state === undefined) return keyPrefix;
  const stateIds = new Set([source.header.states.findIndex(({ name }) => name === state)]);
  const parts: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const batch of source.entries(keyGroup, { stateIds, keyPrefix })) {
      for (const { key, value } of batch) {
        parts.push(key.subarray(keyPrefix.length), value);
        size += key.length - keyPrefix.length + value.length;
      }
      if (size >= largest) break;
    }
  } catch (error) {
    groups.noteFault(keyGroup, error);
  }
  return copyBytes(concatBytes(parts).subarray(0, largest));
}
