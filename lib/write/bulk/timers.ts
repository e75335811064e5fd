import type { KeyedState } from "../../backends/keyed-header";
import { joinTimerKey, timerTimestamp, TIMESTAMP_SIZE } from "../../backends/state-key";
import { NO_BYTES } from "../../bytes/bytes";
import { convertValue } from "../../sql/convert";
import type { RowLayout } from "../../tables/row-layout";
import { expectLong } from "../../values/expect";
import type { GroupPass, Rewriter } from "./change-groups";
import { distinctEntries } from "./distinct-entries";
import type { Matcher } from "./matches";
import { addSample, wantsSample } from "./outcome";
import { rewriteRows, type RowChanger } from "./rewrite-rows";
import { addressOf, faultOfRow, type EntryPlace } from "./row-names";

export const WINDOW_TIMERS_DELETED =
  "Some of these timers belong to windows. A window without its timer neither fires nor is cleaned up.";
const WINDOW_TIMERS_MOVED =
  "Some of these timers belong to windows. Flink's triggers and cleanup heed a timer only at the time that they set.";

export function isOfWindow({ namespace }: KeyedState): boolean {
  return namespace.type.kind !== "void";
}

/** A timer may move to where another has left. Two that meet become one, as they do in Flink. */
export function timerMover(layout: RowLayout, matcher: Matcher): Rewriter {
  const { stateIds, stateNames: states } = layout;
  return {
    reads: stateIds,
    writes: stateIds,
    rewrite: (entries, pass) =>
      distinctEntries(rewriteRows({ layout, matcher, states }, entries, pass, moving(layout, pass)), stateIds),
  };
}

function moving({ keyCodec, states, columnById }: RowLayout, pass: GroupPass): RowChanger {
  const { outcome } = pass;
  return {
    change(rows, row, { values, columns }, match, output) {
      const [{ column, key: old, value }] = rows.entries(rows.firstEntry(row), rows.firstEntry(row + 1));
      const place: EntryPlace = { keyCodec, state: states[column] as KeyedState, key: old };
      const timers = output.of(columnById.indexOf(column));
      let timestamp: bigint;
      try {
        timestamp = expectLong(convertValue(values[0][match], columns[0].type, { kind: "long", unit: "epoch-ms" }));
      } catch (error) {
        throw faultOfRow(error, place, "timestamp");
      }
      outcome.count++;
      if (timestamp === timerTimestamp(old)) return timers.add({ key: old, value });
      const key = joinTimerKey({ timestamp, key: old.subarray(TIMESTAMP_SIZE), namespace: NO_BYTES });
      timers.add({ key, value: NO_BYTES });
      pass.isChanged = true;
      if (isOfWindow(place.state)) outcome.warnings.add(WINDOW_TIMERS_MOVED);
      if (wantsSample(outcome)) addSample(outcome, addressOf(place), addressOf({ ...place, key }));
    },
  };
}
