import { FormatError, MissingFileError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { CANONICAL_TAG, type KeyGroupsHandle } from "../../metadata/model";
import { openCanonical } from "../canonical/reader";
import type { BackendContext } from "../keyed";

/**
 * Tags 3 and 12 stand for the heap backend's layout or the canonical one. A heap stream has every key group, and each
 * starts with its own number. A canonical group starts with a state ID and the top half of a key's length.
 * `siblings` are the handles of the operator's other subtasks.
 */
export async function isHeapLayout(
  handle: KeyGroupsHandle,
  siblings: Iterable<KeyGroupsHandle>,
  context: BackendContext,
): Promise<boolean> {
  const verdict = await judge(handle, context);
  if (verdict !== undefined) return verdict;
  for (const sibling of siblings) {
    try {
      const theirs = await judge(sibling, context);
      if (theirs !== undefined) return theirs;
    } catch (error) {
      if (!(error instanceof MissingFileError || error instanceof FormatError)) throw error;
    }
  }
  return !(await parsesAsCanonical(handle, context));
}

/** Undefined for a handle that holds only group 0, which may start with four zero bytes in either layout. */
async function judge(
  { tag, range, offsets, stream }: KeyGroupsHandle,
  context: BackendContext,
): Promise<boolean | undefined> {
  if (tag === CANONICAL_TAG || offsets.length === 0 || offsets.includes(0)) return false;
  const source = await context.open(stream);
  const last = range.first + range.count - 1;
  const number = new ByteReader(await source.read(offsets[range.count - 1], 4)).int32();
  return number === last && last === 0 ? undefined : number === last;
}

async function parsesAsCanonical(handle: KeyGroupsHandle, context: BackendContext): Promise<boolean> {
  const source = await openCanonical(handle, context);
  try {
    const batches = source.entries(0, { stateIds: new Set() })[Symbol.asyncIterator]();
    while (!(await batches.next()).done);
    return true;
  } catch (error) {
    if (error instanceof FormatError) return false;
    throw error;
  }
}
