// Finds single entries of a map that is too large to load.
import { packedEntries } from "../backends/entry-batch";
import type { RawEntry } from "../backends/keyed";
import { concatBytes } from "../bytes/bytes";
import type { Codec } from "../codecs/codec";
import { encodeEdit } from "../codecs/edit";
import { decode } from "../codecs/whole";
import { errand } from "../tables/errands";
import { hasOneForm } from "../tables/find-keys";
import { reopenedKeyed } from "../tables/keyed-operator";
import { valueIdentity } from "../values/identity";
import type { Value } from "../values/value";
import { ValueError } from "../values/value-error";
import { copyEntry } from "./key-loader";
import { EntrySieve } from "./key-sieve";

export interface MapSearch {
  keyGroup: number;
  stateId: number;
  /** What the keys of all of the map's entries start with. */
  prefix: Uint8Array;
  wanted: Value[];
}

/** A value that does not fit is left for its own change to report. */
function encodeFitting(codec: Codec, values: readonly Value[]): Uint8Array[] {
  return values.flatMap((value) => {
    try {
      return [encodeEdit(codec, value)];
    } catch (error) {
      if (error instanceof ValueError) return [];
      throw error;
    }
  });
}

/** Of these entry keys as they are given, and as they would read back: "5" as 5, say. */
export function identitiesOf(keys: Codec, wanted: readonly Value[]): Set<string> {
  const readBack = encodeFitting(keys, wanted).map((bytes) => decode(keys, bytes));
  return new Set([...wanted, ...readBack].map((key) => valueIdentity(key)));
}

export const FIND_ENTRIES = errand("write.find-entries", async (operator, search: MapSearch, signal) => {
  const { keyGroup, stateId, prefix, wanted } = search;
  const source = (await reopenedKeyed(operator)).sourceOf(keyGroup);
  const keys = source?.header.states[stateId].entryKey;
  if (!source || !keys) throw new Error(`Key group ${keyGroup} has no map to search.`);
  const [encoded, identities] = [encodeFitting(keys, wanted), identitiesOf(keys, wanted)];
  // Keys with several forms, or that cannot be encoded, are found only by decoding every one.
  const isByBytes = hasOneForm(keys) && encoded.length === wanted.length;
  const sieve = isByBytes ? new EntrySieve(encoded.map((bytes) => concatBytes([prefix, bytes]))) : undefined;
  const found: RawEntry[] = [];
  for await (const batch of packedEntries(source, keyGroup, { stateIds: new Set([stateId]), keyPrefix: prefix })) {
    signal?.throwIfAborted();
    for (let at = 0; at < batch.count; at++) {
      if (sieve && !sieve.catches(batch, at)) continue;
      const [entry] = batch.entries(at, at + 1);
      if (identities.has(valueIdentity(decode(keys, entry.key.subarray(prefix.length))))) found.push(copyEntry(entry));
    }
  }
  return found;
});
