import { splitStateKey, timerTimestamp } from "../../backends/state-key";
import { listElement, listElementEnds, unwrapMapValue } from "../../backends/state-value";
import { parseTimerStateName } from "../../backends/timer-names";
import { equalBytes } from "../../bytes/bytes";
import { opaqueValue } from "../../codecs/codec";
import { decode } from "../../codecs/whole";
import { stateType } from "../../tables/columns";
import { tableKindOf } from "../../tables/keyed-operator";
import type { Variant } from "./keyed-columns";
import type { FieldChange, RowPlace } from "./model";
import { stepOfKey, type Part } from "./shape";
import { decodePart, diffItems, diffParts } from "./value-diff";

/** Flink writes this list from a HashMap. */
const SESSION_WINDOWS = "merging-window-set";

export interface StoredEntry {
  variant: Variant;
  key: Uint8Array;
  value: Uint8Array;
}

export function placeOf({ variant: { keyCodec, state }, key: stored }: StoredEntry): RowPlace {
  const { key, namespace } = splitStateKey(keyCodec, state, stored);
  const place: RowPlace = { key: decode(keyCodec, key) };
  if (state.namespace.type.kind !== "void") place.window = decode(state.namespace, namespace);
  if (tableKindOf(state) === "timers")
    place.timer = { ...parseTimerStateName(state.name), timestamp: timerTimestamp(stored) };
  return place;
}

function elementsOf({ variant: { state }, value }: StoredEntry, ends: readonly number[], from = 0): Part[] {
  return ends.slice(from).map((_, index) => decodePart(state.value, listElement(value, ends, from + index)));
}

function partOf(entry: StoredEntry): Part {
  const { state } = entry.variant;
  if (state.kind !== "list") {
    const bytes = state.entryKey ? unwrapMapValue(entry.value) : entry.value;
    return bytes ? decodePart(state.value, bytes) : { value: null, type: state.value.type };
  }
  const type = { ...stateType(state), name: state.name === SESSION_WINDOWS ? "Set" : undefined };
  const ends = listElementEnds(state.value, entry.value);
  if (!ends) return { value: opaqueValue(entry.value, state.value.type.name), type };
  const elements = elementsOf(entry, ends);
  return { value: elements.map(({ value }) => value), type, exact: elements.map(({ exact }) => exact ?? null) };
}

/** A list mostly grows at its end, so the elements that both start with are passed over as bytes. */
function diffLists(before: StoredEntry, after: StoredEntry): Iterable<FieldChange> | undefined {
  const { name, kind } = after.variant.state;
  if (kind !== "list" || name === SESSION_WINDOWS || before.variant.form !== after.variant.form) return undefined;
  const [old, now] = [before, after].map(({ variant, value }) => listElementEnds(variant.state.value, value));
  if (!old || !now) return undefined;
  let same = 0;
  while (same < old.length && old[same] === now[same]) {
    if (!equalBytes(listElement(before.value, old, same), listElement(after.value, now, same))) break;
    same++;
  }
  return diffItems(elementsOf(before, old, same), elementsOf(after, now, same), [name], same);
}

/** How one value, list or map entry differs. One of the two may be absent. */
export function diffEntries(before: StoredEntry | undefined, after: StoredEntry | undefined): Iterable<FieldChange> {
  const { variant, key } = (after ?? before) as StoredEntry;
  const { name, kind, entryKey } = variant.state;
  if (kind === "timers") return [];
  const step = entryKey && stepOfKey(decode(entryKey, splitStateKey(variant.keyCodec, variant.state, key).entryKey));
  const path = step === undefined ? [name] : [name, step];
  return (
    (before && after && diffLists(before, after)) ?? diffParts(before && partOf(before), after && partOf(after), path)
  );
}
