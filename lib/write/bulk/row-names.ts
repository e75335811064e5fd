import type { KeyedState } from "../../backends/keyed-header";
import { splitStateKey, timerTimestamp } from "../../backends/state-key";
import { parseTimerStateName } from "../../backends/timer-names";
import { SavescopeError } from "../../bytes/errors";
import type { Codec } from "../../codecs/codec";
import { decode } from "../../codecs/whole";
import { freeName } from "../../tables/columns";
import { tableKindOf } from "../../tables/keyed-operator";
import type { Row } from "../../tables/model";
import { previewJson } from "../../values/json";
import type { Value } from "../../values/value";
import { ValueError } from "../../values/value-error";

/** Where an entry lies. */
export interface EntryPlace {
  keyCodec: Codec;
  state: KeyedState;
  key: Uint8Array;
}

/** The built-in cells of an entry's row. `states` are the names that will stand beside them. */
export function addressOf({ keyCodec, state, key }: EntryPlace, states: readonly string[] = []): Row {
  const parts = splitStateKey(keyCodec, state, key);
  const row: Row = { [freeName("key", states)]: decode(keyCodec, parts.key) };
  if (tableKindOf(state) !== "keyed") row[freeName("window", states)] = decode(state.namespace, parts.namespace);
  return state.kind === "timers" ? { ...row, ...parseTimerStateName(state.name), timestamp: timerTimestamp(key) } : row;
}

export function rowName(key: Value, window: Value = null): string {
  return `key ${previewJson(key)}${window === null ? "" : ` in window ${previewJson(window)}`}`;
}

/** An error about a value of `column`, with the key and the whole path in it. */
export function faultOfRow(error: unknown, place: EntryPlace, column: string): unknown {
  if (!(error instanceof SavescopeError)) return error;
  const { key, window } = addressOf(place);
  const { problem } = error instanceof ValueError ? new ValueError(error.reason, [column, ...error.path]) : error;
  return new SavescopeError(
    { problem: `for ${rowName(key, window)}, ${problem}`, remedy: error.remedy },
    { cause: error },
  );
}
