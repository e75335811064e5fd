import { SNAPPY_IDENTIFIER, writeSnappyChunks } from "../../bytes/snappy";
import { bytesOf, ByteWriter } from "../../bytes/writer";
import type { RawEntry } from "../keyed";
import { keyGroupPrefixSize } from "../state-key";
import { END_OF_GROUP, LAST_OF_RUN } from "./reader";

/** One key group in the layout that reader.ts describes. A group with no entries yields no bytes at all. */
export async function* encodeGroup(
  batches: AsyncIterable<RawEntry[]>,
  keyGroup: number,
  { maxParallelism, compressed }: { maxParallelism: number; compressed: boolean },
): AsyncGenerator<Uint8Array> {
  const prefixSize = keyGroupPrefixSize(maxParallelism);
  const plain = new ByteWriter();
  const writeEntry = ({ key, value }: RawEntry, isLastOfRun: boolean): void => {
    plain.int32(prefixSize + key.length);
    plain.uint8((prefixSize === 1 ? keyGroup : keyGroup >> 8) | (isLastOfRun ? LAST_OF_RUN : 0));
    if (prefixSize === 2) plain.uint8(keyGroup);
    plain.bytes(key);
    plain.sizedBytes(value);
  };
  const drain = (): Uint8Array => {
    const bytes = plain.take();
    return compressed ? bytesOf((output) => writeSnappyChunks(output, bytes)) : bytes;
  };

  // An entry is held back until the next one shows whether it ends its run.
  let held: RawEntry | undefined;
  for await (const batch of batches) {
    if (!held && batch.length > 0 && compressed) yield SNAPPY_IDENTIFIER;
    for (const entry of batch) {
      const startsRun = entry.stateId !== held?.stateId;
      if (held) writeEntry(held, startsRun);
      if (startsRun) plain.uint16(entry.stateId);
      held = entry;
    }
    if (plain.length > 0) yield drain();
  }
  if (!held) return;
  writeEntry(held, true);
  plain.uint16(END_OF_GROUP);
  yield drain();
}
