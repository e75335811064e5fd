import type { RawEntry } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { joinListElements, unwrapMapValue, wrapMapValue } from "../../backends/state-value";
import { concatBytes, toHex } from "../../bytes/bytes";
import { opaqueValue, type Codec } from "../../codecs/codec";
import { mapValue } from "../../codecs/map-form";
import { usesSiblings } from "../../codecs/edit";
import { decode } from "../../codecs/whole";
import { stateType } from "../../tables/columns";
import { hasOneForm } from "../../tables/find-keys";
import { expectArray, expectEntries } from "../../values/expect";
import { valueIdentity } from "../../values/identity";
import type { ValueType } from "../../values/type";
import { isObject, isOpaque, type Value } from "../../values/value";
import { atPath, ValueError } from "../../values/value-error";
import { KnownForms } from "../known-forms";
import { valuesIn } from "../siblings";
import type { MergeRule } from "./schemas";
import type { ValueEncoder } from "./value-encoder";

export type Entry = Pick<RawEntry, "key" | "value">;

/** What a row brings for a state: all of it, one element of a list, or one entry of a map. */
export type Portion = "whole" | "element" | "entry";

/** A keyed state that a file fills. Its unit is a cell: the state of one key and window, or one entry of a map. */
export class StateTarget {
  /** Of a cell. */
  readonly type: ValueType;
  /** Whether a row is encoded as it is read. Otherwise that waits until the stored cell is at hand. */
  readonly isEager: boolean;

  constructor(
    readonly state: KeyedState,
    /** With "encoded", whole cells come as bytes. */
    readonly portion: Portion | "encoded",
    readonly rule: MergeRule,
    readonly encoder: ValueEncoder,
    /** Gives an error about a row's value its place in the file. */
    readonly locate: (error: unknown, line: number) => unknown,
  ) {
    this.type = portion === "entry" ? state.value.type : stateType(state);
    this.isEager = portion !== "whole" || (encoder.isPlain && state.kind !== "map");
  }

  /** The raw value of a cell that is one entry. */
  encode(value: Value, stored?: Uint8Array): Uint8Array {
    const { encoder, state } = this;
    if (state.kind === "map") {
      const own = stored && unwrapMapValue(stored);
      if (value === null && stored && own === null) return stored;
      return wrapMapValue(
        value === null ? encoder.nullInMap(this.portion !== "entry") : encoder.encode(value, own ?? undefined),
      );
    }
    if (state.kind !== "list") return encoder.encode(value, stored);
    if (isOpaque(value)) return encoder.opaqueList(state, value);
    const elements = (stored && valuesIn(state, stored)) ?? [];
    const byValue = new Map(elements.map((bytes) => [valueIdentity(decode(state.value, bytes)), bytes]));
    const encodeItem = (item: Value): Uint8Array => {
      if (item === null) throw new ValueError("a list state cannot hold null");
      return encoder.encode(item, byValue.size > 0 ? byValue.get(valueIdentity(item)) : undefined);
    };
    if (this.portion === "element" && !stored) return joinListElements(expectArray(value).map(encodeItem));
    return joinListElements(expectArray(value).map((item, index) => atPath(index, () => encodeItem(item))));
  }

  /** The entries of a cell, whose keys start with `prefix`. */
  entriesOf(prefix: Uint8Array, value: Value, stored: readonly Entry[]): Entry[] {
    const keys = this.wholeMapKeys;
    if (!keys) return [{ key: prefix, value: this.encode(value, stored[0]?.value) }];
    const forms = new KnownForms(keys, () => stored.map(({ key }) => key.subarray(prefix.length)));
    const before = new Map(stored.map((entry) => [toHex(entry.key), entry.value]));
    const written = new Map<string, Entry>();
    for (const entry of expectEntries(value)) {
      const key = concatBytes([prefix, entry.within("key", () => forms.encode(entry.key))]);
      const id = toHex(key);
      if (written.has(id)) entry.within("key", refuseSecondKey);
      written.set(id, { key, value: entry.within("value", () => this.encode(entry.value, before.get(id))) });
    }
    return [...written.values()];
  }

  /** The value of a cell, from its entries. */
  valueOf(prefix: Uint8Array, entries: readonly Entry[]): Value {
    const { state, wholeMapKeys: keys } = this;
    const inMap = ({ value }: Entry): Value => {
      const bytes = unwrapMapValue(value);
      return bytes && decode(state.value, bytes);
    };
    if (keys) {
      const pairs = entries.map((entry) => ({
        key: decode(keys, entry.key.subarray(prefix.length)),
        value: inMap(entry),
      }));
      return mapValue(keys.type, pairs);
    }
    const [only] = entries;
    if (state.kind !== "list") return state.kind === "map" ? inMap(only) : decode(state.value, only.value);
    return valuesIn(state, only.value)?.map((bytes) => decode(state.value, bytes)) ?? opaqueValue(only.value);
  }

  /** Whether the bytes of a cell follow from its value, whatever is stored in its place. */
  get hasOneForm(): boolean {
    const keys = this.state.entryKey;
    return this.encoder.isPlain && (!keys || (hasOneForm(keys) && !usesSiblings(keys.type)));
  }

  get wholeMapKeys(): Codec | undefined {
    return this.portion === "whole" ? this.state.entryKey : undefined;
  }
}

/** Flink stores no empty list or map, so one brings nothing, as null does. */
export function isEmptyCollection({ kind }: KeyedState, value: Value): boolean {
  if (kind === "map" && isObject(value)) return Object.keys(value).length === 0;
  return (kind === "list" || kind === "map") && Array.isArray(value) && value.length === 0;
}

function refuseSecondKey(): never {
  throw new ValueError("the map has this key twice");
}
