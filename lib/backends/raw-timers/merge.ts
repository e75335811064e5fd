import { SavescopeError } from "../../bytes/errors";
import { asText, enrolState, haveSameSerializers, renumberedEntries } from "../combine";
import type { KeyedSource, RawEntry } from "../keyed";

/** A subtask's managed state and its raw timers as one. The managed states keep their IDs. */
export function withRawTimers(managed: KeyedSource, timers: KeyedSource): KeyedSource {
  const states = [...managed.header.states];
  const ids = timers.header.states.map((state) => enrolState(states, state));
  const clash = timers.header.states.find((state, index) => !haveSameSerializers(state, states[ids[index]]));
  if (clash) {
    const problem = `the timers "${clash.name}" are stored twice, with different serializers`;
    throw new SavescopeError({ problem, remedy: "Restore this snapshot in Flink and take a canonical savepoint." });
  }
  // A job that has moved its timers to the heap may have some in both places.
  const shared = new Set(ids.filter((id) => id < managed.header.states.length));
  const identity = ({ stateId, key }: RawEntry): string => `${stateId} ${asText(key)}`;
  return {
    ...managed,
    header: { ...managed.header, states },
    canonical: undefined,
    holdsRawTimers: true,
    async *entries(keyGroup, filter = {}) {
      const seen = new Set<string>();
      for await (const batch of renumberedEntries(timers, ids, keyGroup, filter)) {
        for (const entry of batch) if (shared.has(entry.stateId)) seen.add(identity(entry));
        yield batch;
      }
      for await (const batch of managed.entries(keyGroup, filter)) {
        yield seen.size === 0
          ? batch
          : batch.filter((entry) => !shared.has(entry.stateId) || !seen.has(identity(entry)));
      }
    },
  };
}
