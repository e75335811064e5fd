import type { KeyedSource, RawEntry } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { findKeyBounds, splitStateKey } from "../../backends/state-key";
import {
  joinListElements,
  listElement,
  listElementEnds,
  unwrapMapValue,
  wrapMapValue,
} from "../../backends/state-value";
import { concatBytes } from "../../bytes/bytes";
import { opaqueValue, type Codec } from "../../codecs/codec";
import { expectCertainKey } from "../../codecs/edit";
import { mapValue } from "../../codecs/map-form";
import { decode } from "../../codecs/whole";
import { freeName } from "../../tables/columns";
import { tableKindOf } from "../../tables/keyed-operator";
import type { Row } from "../../tables/model";
import { previewJson } from "../../values/json";
import { setField, type Value } from "../../values/value";
import { atPath } from "../../values/value-error";
import type { Rewriter } from "../bulk/change-groups";
import type { Outcome } from "../bulk/outcome";
import { undelimited } from "./faults";
import type { Recoder } from "./recoder";

/** One state in one subtask, before and after. */
export interface StateInSubtask {
  source: KeyedSource;
  stateId: number;
  old: KeyedState;
  state: KeyedState;
}

/** A way to give a keyed state the values of its new type. */
export interface Retyping {
  rewriterOf(subtask: StateInSubtask): Rewriter;
  /** It throws for what only the whole state shows to be wrong. */
  warningsOf(total: Outcome): string[];
}

function elementsOf({ value: codec }: KeyedState, list: Uint8Array): Uint8Array[] | undefined {
  const ends = listElementEnds(codec, list);
  return ends?.map((_, index) => listElement(list, ends, index));
}

export function recodeEntry({ source, old, state }: StateInSubtask, recoder: Recoder, entry: RawEntry): RawEntry {
  const { stateId, key, value } = entry;
  if (old.kind === "list") {
    const elements = elementsOf(old, value);
    if (!elements && recoder.keepsBytes) return entry;
    if (!elements) throw undelimited("the list's elements");
    const recoded = elements.map((element, index) => atPath(index, () => recoder.value(element)));
    return { stateId, key, value: joinListElements(recoded) };
  }
  if (old.kind !== "map") return { stateId, key, value: recoder.value(value) };
  const recoded = wrapMapValue(recoder.mapValue(unwrapMapValue(value)));
  const start = findKeyBounds(source.header.key.codec, old, key)?.entryKeyStart;
  if (start === undefined && recoder.keepsKeys) return { stateId, key, value: recoded };
  if (start === undefined) throw undelimited("the key");
  const entryKey = recoder.entryKey(key.subarray(start));
  if (!recoder.keepsKeys) expectCertainKey(state.entryKey as Codec, entryKey);
  return { stateId, key: concatBytes([key.subarray(0, start), entryKey]), value: recoded };
}

/** A state's value, from some or all of the entries that one key has in it. */
export function cellOf(keyCodec: Codec, state: KeyedState, entries: readonly Pick<RawEntry, "key" | "value">[]): Value {
  const { entryKey, value: codec } = state;
  if (entries.length === 0) return null;
  if (entryKey) {
    const pairs = entries.map(({ key, value }) => {
      const bytes = unwrapMapValue(value);
      return {
        key: decode(entryKey, splitStateKey(keyCodec, state, key).entryKey),
        value: bytes && decode(codec, bytes),
      };
    });
    return mapValue(entryKey.type, pairs);
  }
  const [{ value }] = entries;
  if (state.kind !== "list") return decode(codec, value);
  return elementsOf(state, value)?.map((element) => decode(codec, element)) ?? opaqueValue(value, codec.type.name);
}

/** The row that a preview shows for these entries. `key` is that of any entry of the row. */
export function sampleRow(keyCodec: Codec, state: KeyedState, key: Uint8Array, entries: readonly RawEntry[]): Row {
  const parts = splitStateKey(keyCodec, state, key);
  const row: Row = { [freeName("key", [state.name])]: decode(keyCodec, parts.key) };
  if (tableKindOf(state) === "windows")
    row[freeName("window", [state.name])] = decode(state.namespace, parts.namespace);
  setField(row, state.name, cellOf(keyCodec, state, entries));
  return row;
}

/** Whose entry this is, in words. */
export function ownerOf(keyCodec: Codec, state: KeyedState, bytes: Uint8Array, withEntryKey = true): string {
  const { key, namespace, entryKey } = splitStateKey(keyCodec, state, bytes);
  return [
    `key ${previewJson(decode(keyCodec, key))}`,
    ...(tableKindOf(state) === "windows" ? [`window ${previewJson(decode(state.namespace, namespace))}`] : []),
    ...(state.entryKey && withEntryKey ? [`entry ${previewJson(decode(state.entryKey, entryKey))}`] : []),
  ].join(", ");
}
