import { FormatError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import { bytesOf } from "../bytes/writer";
import { Undecodable, type Codec } from "../codecs/codec";

export interface BroadcastEntry {
  key: Uint8Array;
  value: Uint8Array;
}

export interface BroadcastEntries {
  entries: BroadcastEntry[];
  /** All that follows an entry whose end cannot be found, that entry included. */
  undelimited?: Uint8Array;
  /** Why, if the bytes break their own layout. */
  damage?: FormatError;
}

/** Flink: HeapBroadcastState.write. int32 count, then each key and value, with no lengths and no null flags. */
export function splitBroadcast(bytes: Uint8Array, keys: Codec, values: Codec): BroadcastEntries {
  const input = new ByteReader(bytes);
  const entries: BroadcastEntry[] = [];
  let entryStart = 0;
  const take = (codec: Codec): Uint8Array => {
    const start = input.position;
    codec.skip(input);
    return input.since(start);
  };
  try {
    for (let left = input.count("broadcast entries"); left > 0; left--) {
      entryStart = input.position;
      entries.push({ key: take(keys), value: left > 1 ? take(values) : input.borrow(input.remaining) });
    }
    input.expectEnd("the broadcast state");
    return { entries };
  } catch (error) {
    if (!(error instanceof Undecodable || error instanceof FormatError)) throw error;
    return {
      entries,
      undelimited: bytes.subarray(entryStart),
      damage: error instanceof FormatError ? error : undefined,
    };
  }
}

export function joinBroadcast(entries: readonly BroadcastEntry[]): Uint8Array {
  return bytesOf((output) =>
    output.list(entries, ({ key, value }) => {
      output.bytes(key);
      output.bytes(value);
    }),
  );
}
