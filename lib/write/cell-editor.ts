import type { RawEntry } from "../backends/keyed";
import type { KeyedState } from "../backends/keyed-header";
import { joinStateKey, keyLayoutDoubt, splitStateKey } from "../backends/state-key";
import { joinListElements, unwrapMapValue, wrapMapValue } from "../backends/state-value";
import { compareBytes, NO_BYTES, toHex } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import { opaqueValue, type Codec } from "../codecs/codec";
import { encodeEdit, encodeListEdit } from "../codecs/edit";
import { mapValue } from "../codecs/map-form";
import { decode } from "../codecs/whole";
import { hasOneForm } from "../tables/find-keys";
import { expectArray, expectEntries } from "../values/expect";
import { valueIdentity } from "../values/identity";
import { isOpaque, sameValue, type Value } from "../values/value";
import { atPath, mismatch, ValueError } from "../values/value-error";
import type { Cell, KeyEdit } from "./key-edit";
import { KnownForms } from "./known-forms";
import { identitiesOf, type MapSearch } from "./map-search";
import { someSiblings, valuesIn } from "./siblings";

export interface CellContext {
  edit: Pick<KeyEdit, "key" | "keyGroup">;
  keyCodec: Codec;
  /** Looks among those that are not loaded. */
  findEntries(search: MapSearch): Promise<RawEntry[]>;
  /** Values of other keys, for a type that needs them. */
  witnesses?: readonly Uint8Array[];
  /** The keys of this map that later changes name. */
  upcomingEntryKeys?(): Value[];
}

/** What is learnt of one map's keys, kept from change to change. */
interface MapKeys {
  forms: KnownForms;
  /** The keys that have been looked for among the entries that are not loaded. */
  sought: Set<string>;
}

const MAP_KEYS = new WeakMap<Cell, MapKeys>();

/** Reads and changes one state of one key as values. */
export class CellEditor {
  constructor(
    readonly state: KeyedState,
    readonly cell: Cell,
    private readonly context: CellContext,
  ) {}

  private get witnesses(): readonly Uint8Array[] {
    return this.context.witnesses ?? [];
  }

  /** As the table shows it, with at most `itemLimit` items. Undefined if the key has none of this state. */
  read(itemLimit = Infinity): Value | undefined {
    const { state, cell } = this;
    const entries = cell.entries.sort((a, b) => compareBytes(a.key, b.key));
    if (entries.length === 0) return undefined;
    if (state.entryKey) {
      const keys = state.entryKey;
      const pairs = entries
        .slice(0, itemLimit)
        .map((entry) => ({ key: decode(keys, this.entryKeyOf(entry)), value: this.entryValue(entry) }));
      return mapValue(keys.type, pairs);
    }
    if (state.kind !== "list") return decode(state.value, entries[0].value);
    const elements = this.listElements()?.slice(0, itemLimit);
    return elements?.map((bytes) => decode(state.value, bytes)) ?? opaqueValue(entries[0].value, state.value.type.name);
  }

  /** Null, like an empty list or map, clears the state: Flink stores none of them. */
  write(value: Value): void {
    const { state, cell } = this;
    if (value === null) return cell.clear();
    if (state.entryKey) return this.writeMap(state.entryKey, value);
    const [stored]: (RawEntry | undefined)[] = cell.entries;
    if (isOpaque(value) && stored && sameValue(this.read(), value)) return;
    if (state.kind === "list" && expectArray(value).length === 0) return cell.clear();
    const bytes =
      state.kind === "list"
        ? this.encodeList(expectArray(value))
        : encodeEdit(state.value, value, stored?.value, this.witnesses);
    cell.put(stored?.key ?? this.newKey(NO_BYTES), bytes);
  }

  /** The whole key of a map's entry, and the entry if there is one. */
  async findEntry(entryKey: Value): Promise<{ key: Uint8Array; entry?: RawEntry }> {
    const keys = this.state.entryKey;
    if (!keys)
      throw new SavescopeError({ problem: `this is a ${this.state.kind} state, not a map`, remedy: "Use set." });
    if (this.cell.unloaded > 0) await this.discover(keys, entryKey);
    const key = this.newKey(atPath("entryKey", () => this.mapKeys(keys).forms.encode(entryKey)));
    return { key, entry: this.cell.find(key) };
  }

  entryValue({ value }: Pick<RawEntry, "value">): Value {
    const bytes = unwrapMapValue(value);
    return bytes && decode(this.state.value, bytes);
  }

  /** Gives the value as it now reads. */
  putEntry(key: Uint8Array, value: Value): Value {
    const stored = this.cell.find(key);
    const siblings = hasOneForm(this.state.value) ? this.witnesses : this.mapValues();
    const bytes = this.encodeMapValue(value, stored, siblings);
    this.cell.put(key, bytes);
    return this.entryValue({ value: bytes });
  }

  private writeMap(keys: Codec, map: Value): void {
    const siblings = this.mapValues();
    const { forms } = this.mapKeys(keys);
    const written = new Map<string, [Uint8Array, Uint8Array]>();
    for (const { key: entryKey, value, within } of expectEntries(map)) {
      const key = within("key", () => {
        const whole = this.newKey(forms.encode(entryKey));
        if (written.has(toHex(whole))) throw new ValueError("the map has this key twice");
        return whole;
      });
      written.set(toHex(key), [key, within("value", () => this.encodeMapValue(value, this.cell.find(key), siblings))]);
    }
    this.cell.clear();
    for (const [key, value] of written.values()) this.cell.put(key, value);
  }

  private encodeMapValue(value: Value, stored: RawEntry | undefined, siblings: readonly Uint8Array[]): Uint8Array {
    const { value: codec } = this.state;
    const storedValue = stored && unwrapMapValue(stored.value);
    if (value !== null) return wrapMapValue(encodeEdit(codec, value, storedValue ?? undefined, siblings));
    if (stored && storedValue === null) return stored.value;
    if (codec.type.kind === "record" && codec.type.role === "ttl" && !codec.type.nullable)
      throw mismatch("a value with its lastAccess", value);
    return wrapMapValue(null);
  }

  private mapValues(): Uint8Array[] {
    return [
      ...someSiblings(someSiblings(this.cell.stored).flatMap(({ value }) => unwrapMapValue(value) ?? [])),
      ...this.witnesses,
    ];
  }

  private encodeList(items: Value[]): Uint8Array {
    if (items.includes(null)) throw new ValueError("a list state cannot hold null", [items.indexOf(null)]);
    return joinListElements(encodeListEdit(this.state.value, items, this.listElements() ?? [], this.witnesses));
  }

  private listElements(): Uint8Array[] | undefined {
    return valuesIn(this.state, this.cell.entries[0]?.value ?? NO_BYTES);
  }

  private mapKeys(keys: Codec): MapKeys {
    const stored = (): Uint8Array[] => this.cell.stored.map((entry) => this.entryKeyOf(entry));
    const known = MAP_KEYS.get(this.cell) ?? { forms: new KnownForms(keys, stored), sought: new Set<string>() };
    MAP_KEYS.set(this.cell, known);
    return known;
  }

  /** Looks through a map that was too large to load, for this entry and those that later changes name. */
  private async discover(keys: Codec, entryKey: Value): Promise<void> {
    const { forms, sought } = this.mapKeys(keys);
    if (sought.has(valueIdentity(entryKey))) return;
    const wanted = [entryKey, ...(this.context.upcomingEntryKeys?.() ?? [])];
    for (const identity of identitiesOf(keys, wanted)) sought.add(identity);
    const { edit, findEntries } = this.context;
    const search = { keyGroup: edit.keyGroup, stateId: this.cell.stateId, prefix: this.newKey(NO_BYTES), wanted };
    for (const entry of await findEntries(search)) {
      forms.learn(this.entryKeyOf(entry));
      this.cell.discover(entry);
    }
  }

  private entryKeyOf({ key }: RawEntry): Uint8Array {
    return splitStateKey(this.context.keyCodec, this.state, key).entryKey;
  }

  private newKey(entryKey: Uint8Array): Uint8Array {
    const { state, cell } = this;
    const { keyCodec } = this.context;
    const [stored] = cell.stored;
    if (stored)
      return Buffer.concat([stored.key.subarray(0, stored.key.length - this.entryKeyOf(stored).length), entryKey]);
    const doubt = keyLayoutDoubt(keyCodec, state);
    if (doubt) throw new SavescopeError(doubt);
    return joinStateKey(keyCodec, state, { key: this.context.edit.key, namespace: cell.namespace, entryKey });
  }
}
