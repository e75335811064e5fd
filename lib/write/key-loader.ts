import { packedEntries, type EntryBatch } from "../backends/entry-batch";
import type { KeyedSource, RawEntry } from "../backends/keyed";
import { findKeyBounds, splitStateKey, TIMESTAMP_SIZE } from "../backends/state-key";
import { copyBytes, hasPrefixAt, NO_BYTES, startsWith, toHex } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import { hasOneForm, placeKeys } from "../tables/find-keys";
import type { PlacedKey } from "../tables/key-hash";
import type { KeyedOperator } from "../tables/keyed-operator";
import type { Value } from "../values/value";
import { KeySieve } from "./key-sieve";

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

export interface KeyRequest {
  keys: Value[];
  /** Past this many bytes, maps are no longer loaded whole. */
  room: number;
}

export interface LoadedKeys {
  /** For each key what it holds, or why it has no place. */
  results: (StoredKey | SavescopeError)[];
  /** About how much memory they take. */
  size: number;
}

/** Loads what keys hold, in one pass for them all. */
export class KeyLoader {
  private size = 0;
  /** The map that last had no room for an entry, and what the keys of its entries start with. */
  private full: { cell: StoredCell; prefix: Uint8Array } | undefined;

  constructor(
    private readonly keyed: KeyedOperator,
    private readonly request: KeyRequest,
  ) {}

  async load(signal?: AbortSignal): Promise<LoadedKeys> {
    const byGroup = new Map<number, Map<string, StoredKey>>();
    const results = (await placeKeys(this.keyed, this.request.keys, signal)).map((placed) => {
      if (placed instanceof SavescopeError) return placed;
      const group = byGroup.get(placed.keyGroup) ?? new Map<string, StoredKey>();
      const stored = group.get(toHex(placed.bytes)) ?? { ...placed, cells: new Map() };
      byGroup.set(placed.keyGroup, group.set(toHex(placed.bytes), stored));
      return stored;
    });
    for (const [keyGroup, group] of byGroup) {
      const source = this.keyed.sourceOf(keyGroup);
      if (!source) continue;
      this.full = undefined;
      const sieve = new KeySieve(
        source.header,
        [...group.values()].map(({ bytes }) => bytes),
      );
      for await (const batch of packedEntries(source, keyGroup)) {
        signal?.throwIfAborted();
        for (let at = 0; at < batch.count; at++) {
          if (sieve.catches(batch, at) && !this.countsAsUnloaded(batch, at))
            this.keepIfWanted(source, batch.entries(at, at + 1)[0], group);
        }
      }
    }
    return { results, size: this.size };
  }

  private countsAsUnloaded(batch: EntryBatch, at: number): boolean {
    const { full } = this;
    if (full?.cell.stateId !== batch.stateId(at)) return false;
    if (!hasPrefixAt(batch.data, batch.keyStart(at), batch.keyEnd(at), full.prefix)) return false;
    full.cell.unloaded++;
    return true;
  }

  private keepIfWanted({ header }: KeyedSource, entry: RawEntry, group: Map<string, StoredKey>): void {
    const state = header.states[entry.stateId];
    const { key, namespace, entryKey } = splitStateKey(header.key.codec, state, entry.key);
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
    if (state.kind === "map" && this.size > this.request.room && cell.entries.length >= MAP_ENTRIES_ALWAYS_LOADED) {
      cell.unloaded++;
      // A key and a namespace that show their own ends are the start of no others.
      if (hasOneForm(state.namespace) && hasOneForm(header.key.codec))
        this.full = { cell, prefix: copyBytes(entry.key.subarray(0, entry.key.length - entryKey.length)) };
      return;
    }
    cell.entries.push(copyEntry(entry));
    this.size += entry.key.length + entry.value.length + ENTRY_OVERHEAD;
  }
}

export function copyEntry({ stateId, key, value }: RawEntry): RawEntry {
  return { stateId, key: copyBytes(key), value: copyBytes(value) };
}
