import type { KeyedState } from "../../backends/keyed-header";
import { joinTimerKey, timerTimestamp, TIMESTAMP_SIZE } from "../../backends/state-key";
import { NO_BYTES } from "../../bytes/bytes";
import { convertValue } from "../../sql/convert";
import { expectLong } from "../../values/expect";
import { REMOVAL } from "../entry-store";
import type { Evaluation } from "./evaluate";
import { sourceOf, type KeyedTarget } from "./keyed-target";
import type { Match, Matches } from "./matches";
import type { Outcome } from "./outcome";
import { addressOf, faultOfRow, type EntryPlace } from "./row-names";

export const WINDOW_TIMERS_DELETED =
  "Some of these timers belong to windows. A window without its timer neither fires nor is cleaned up.";
const WINDOW_TIMERS_MOVED =
  "Some of these timers belong to windows. Flink's triggers and cleanup heed a timer only at the time that they set.";

export function isOfWindow({ namespace }: KeyedState): boolean {
  return namespace.type.kind !== "void";
}

/** A timer is all key, so its row says all that there is to it and nothing is read. */
async function eachTimer(
  target: KeyedTarget,
  matches: Matches,
  outcome: Outcome,
  visit: (match: Match, stateId: number, place: EntryPlace) => void,
): Promise<void> {
  for await (const { keyGroup, batches } of matches.groups()) {
    const { header } = sourceOf(target, keyGroup);
    const { states, keyCodec } = target.table.layoutOf(header);
    for await (const batch of batches) {
      for (const match of batch) {
        const state = states[match.column] as KeyedState;
        visit(match, header.states.indexOf(state), { keyCodec, state, key: match.rowKey });
      }
      await outcome.store.spill();
    }
  }
}

export function deleteMatchingTimers(target: KeyedTarget, matches: Matches, outcome: Outcome): Promise<void> {
  return eachTimer(target, matches, outcome, ({ keyGroup }, stateId, { state, key }) => {
    outcome.store.add(keyGroup, { stateId, key, value: REMOVAL });
    if (isOfWindow(state)) outcome.warnings.add(WINDOW_TIMERS_DELETED);
  });
}

/** A timer may move to where another has left. Two that meet become one, as they do in Flink. */
export function moveTimers(target: KeyedTarget, { columns, matches }: Evaluation, outcome: Outcome): Promise<void> {
  return eachTimer(target, matches, outcome, ({ keyGroup, values: [result] }, stateId, place) => {
    let timestamp: bigint;
    try {
      timestamp = expectLong(convertValue(result, columns[0].type, { kind: "long", unit: "epoch-ms" }));
    } catch (error) {
      throw faultOfRow(error, place, "timestamp");
    }
    if (timestamp === timerTimestamp(place.key)) return;
    const key = joinTimerKey({ timestamp, key: place.key.subarray(TIMESTAMP_SIZE), namespace: NO_BYTES });
    outcome.store.add(keyGroup, { stateId, key: place.key, value: REMOVAL });
    outcome.store.add(keyGroup, { stateId, key, value: NO_BYTES });
    if (isOfWindow(place.state)) outcome.warnings.add(WINDOW_TIMERS_MOVED);
    if (outcome.wantsSample) outcome.addSample(addressOf(place), addressOf({ ...place, key }));
  });
}
