import type { KeyedSource, RawEntry } from "../backends/keyed";
import { findKeyBounds, splitStateKey, TIMESTAMP_SIZE } from "../backends/state-key";
import { copyBytes, NO_BYTES, startsWith, toHex } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import { placeKeys } from "../tables/find-keys";
import type { PlacedKey } from "../tables/key-hash";
import type { KeyedOperator } from "../tables/keyed-operator";
import { valueIdentity } from "../values/identity";
import type { Value } from "../values/value";

/** What one key holds in one state and one namespace. All its timers of one service and domain are one cell. */
export interface StoredCell {
  stateId: number;
  namespace: Uint8Array;
  entries: RawEntry[];
  /** Further entries of a map too large to load. */
  unloaded: number;
}

export interface StoredKey extends PlacedKey {
  cells: Map<string, StoredCell>;
}

export function cellId(stateId: number, namespace: Uint8Array): string {
  return `${stateId}:${toHex(namespace)}`;
}

const ENTRY_OVERHEAD = 400;
const MAP_ENTRIES_ALWAYS_LOADED = 200;

const LOADERS = new WeakMap<KeyedOperator, StoredKeys>();

/** Loads what keys hold, in one pass for many keys. It outlives a plan, since a draft is planned after every edit. */
export class StoredKeys {
  /** Past this many bytes, maps are no longer loaded whole. */
  static memoryBudget = 64 * 1024 * 1024;
  private readonly known = new Map<string, StoredKey | SavescopeError>();
  private size = 0;

  private constructor(private readonly keyed: KeyedOperator) {}

  static of(keyed: KeyedOperator): StoredKeys {
    const kept = LOADERS.get(keyed);
    const loader = kept && kept.size < StoredKeys.memoryBudget ? kept : new StoredKeys(keyed);
    LOADERS.set(keyed, loader);
    return loader;
  }

  /** `upcoming` gives the keys that are likely to be asked for next. */
  async get(key: Value, upcoming: () => Value[], signal?: AbortSignal): Promise<StoredKey> {
    if (!this.known.has(valueIdentity(key))) await this.load([key, ...upcoming()], signal);
    const stored = this.known.get(valueIdentity(key));
    if (!stored || stored instanceof SavescopeError) throw stored;
    return stored;
  }

  private async load(keys: Value[], signal?: AbortSignal): Promise<void> {
    const wanted = [...new Map(keys.map((key) => [valueIdentity(key), key]))].filter(([id]) => !this.known.has(id));
    const byGroup = new Map<number, Map<string, StoredKey>>();
    const results = (
      await placeKeys(
        this.keyed,
        wanted.map(([, key]) => key),
        signal,
      )
    ).map((placed) => {
      if (placed instanceof SavescopeError) return placed;
      const group = byGroup.get(placed.keyGroup) ?? new Map<string, StoredKey>();
      const stored = group.get(toHex(placed.bytes)) ?? { ...placed, cells: new Map() };
      byGroup.set(placed.keyGroup, group.set(toHex(placed.bytes), stored));
      return stored;
    });
    for (const [keyGroup, group] of byGroup) {
      const source = this.keyed.sourceOf(keyGroup);
      if (!source) continue;
      for await (const batch of source.entries(keyGroup)) {
        signal?.throwIfAborted();
        for (const entry of batch) this.keepIfWanted(source, entry, group);
      }
    }
    wanted.forEach(([id], index) => this.known.set(id, results[index]));
  }

  private keepIfWanted({ header }: KeyedSource, entry: RawEntry, group: Map<string, StoredKey>): void {
    const state = header.states[entry.stateId];
    const { key, namespace } = splitStateKey(header.key.codec, state, entry.key);
    if (namespace === NO_BYTES && !findKeyBounds(header.key.codec, state, entry.key)) {
      const rest = entry.key.subarray(state.kind === "timers" ? TIMESTAMP_SIZE : 0);
      if (![...group.values()].some(({ bytes }) => startsWith(rest, bytes))) return;
      const problem = `in the state "${state.name}", this key cannot be told from the bytes that follow it`;
      throw new SavescopeError({ problem, remedy: "Give a codec for the key's type with --codecs." });
    }
    const cells = group.get(toHex(key))?.cells;
    if (!cells) return;
    const cellNamespace = state.kind === "timers" ? NO_BYTES : namespace;
    const id = cellId(entry.stateId, cellNamespace);
    const cell = cells.get(id) ?? {
      stateId: entry.stateId,
      namespace: copyBytes(cellNamespace),
      entries: [],
      unloaded: 0,
    };
    cells.set(id, cell);
    if (
      state.kind === "map" &&
      this.size > StoredKeys.memoryBudget &&
      cell.entries.length >= MAP_ENTRIES_ALWAYS_LOADED
    ) {
      cell.unloaded++;
      return;
    }
    cell.entries.push(copyEntry(entry));
    this.size += entry.key.length + entry.value.length + ENTRY_OVERHEAD;
  }
}

export function copyEntry({ stateId, key, value }: RawEntry): RawEntry {
  return { stateId, key: copyBytes(key), value: copyBytes(value) };
}
