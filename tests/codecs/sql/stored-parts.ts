import { splitStateKey } from "@/lib/backends/state-key";
import { listElement, listElementEnds, unwrapMapValue } from "@/lib/backends/state-value";
import type { Codec } from "@/lib/codecs/codec";
import { openSnapshot } from "@/lib/index";
import { keyGroupOfHash } from "@/lib/metadata/key-groups";

export interface StoredPart {
  state: string;
  codec: Codec;
  bytes: Uint8Array;
  /** For a key: whether a hash leads to the group in which Flink filed it. */
  isGroupOf?: (hash: number) => boolean;
}

/** Every key, map key and value in a snapshot's keyed state, as Flink stored it. */
export async function* storedParts(path: string): AsyncGenerator<StoredPart> {
  const snapshot = await openSnapshot(path);
  for (const { hash, maxParallelism } of (await snapshot.outline()).operators) {
    for (const source of (await snapshot.operator(hash).keyed()).sources.values()) {
      const { key: keys, states } = source.header;
      for (let group = source.range.first; group < source.range.first + source.range.count; group++) {
        const isGroupOf = (hashCode: number) => keyGroupOfHash(hashCode, maxParallelism) === group;
        for await (const batch of source.entries(group)) {
          for (const entry of batch) {
            const state = states[entry.stateId];
            const { key, entryKey } = splitStateKey(keys.codec, state, entry.key);
            yield { state: state.name, codec: keys.codec, bytes: key, isGroupOf };
            if (state.kind === "timers") continue;
            if (state.entryKey) yield { state: state.name, codec: state.entryKey, bytes: entryKey };
            const ends = state.kind === "list" ? listElementEnds(state.value, entry.value) : undefined;
            const whole = state.entryKey ? unwrapMapValue(entry.value) : entry.value;
            for (const bytes of ends?.map((_, index) => listElement(entry.value, ends, index)) ?? [whole]) {
              if (bytes) yield { state: state.name, codec: state.value, bytes };
            }
          }
        }
      }
    }
  }
}
