import type { KeyedSource } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { findKeyBounds } from "../../backends/state-key";
import { asBuffer, equalBytes } from "../../bytes/bytes";
import { ByteWriter } from "../../bytes/writer";
import type { KeyedOperator } from "../../tables/keyed-operator";
import { int32At, sortEntries, type RowEntry } from "../../tables/sort";
import { formatJson, parseJson } from "../../values/json";
import type { Value } from "../../values/value";
import { EntryStore } from "../entry-store";
import type { Entry } from "./state-target";

const LINE_SIZE = 4;

/** What one row brings for one cell. */
export interface Arrival {
  line: number;
  /** A raw value, or the JSON of a value that is not encoded yet. */
  bytes: Uint8Array;
}

/** All that meets in one cell: the rows in the file's order, and what is stored. */
export interface Meeting {
  /** Index into the states. */
  stateId: number;
  key: Uint8Array;
  arrivals: Arrival[];
  stored: Entry[];
}

/** How stored entries are to be matched with the cells of a state. Undefined where they are of no interest. */
export type StoredUnit = "entry" | "map" | undefined;

export function deferred(value: Value): Uint8Array {
  return Buffer.from(formatJson(value));
}

export function resumed({ bytes }: Arrival): Value {
  return parseJson(asBuffer(bytes).toString());
}

/** Holds the cells of a file on disk, and brings each together with its duplicates and its stored state. */
export class PendingCells {
  private readonly store: EntryStore;
  private readonly packed = new ByteWriter();

  constructor(private readonly keyed: KeyedOperator) {
    this.store = new EntryStore(keyed.maxParallelism);
  }

  add(keyGroup: number, stateId: number, key: Uint8Array, { line, bytes }: Arrival): void {
    const { packed } = this;
    packed.length = 0;
    packed.int32(line);
    packed.bytes(bytes);
    this.store.add(keyGroup, { stateId, key, value: packed.view() });
  }

  /** Await this after each batch. */
  spill(): Promise<void> {
    return this.store.spill();
  }

  /** By key group, and in it by key, so that the cells of one key follow each other. */
  async *meetings(
    states: readonly KeyedState[],
    units: readonly StoredUnit[],
    onProgress: (fraction: number) => void,
  ): AsyncGenerator<{ keyGroup: number; meetings: Meeting[] }> {
    const { maxParallelism } = this.keyed;
    await this.store.finish();
    for (let keyGroup = 0; keyGroup < maxParallelism; keyGroup++) {
      if (!this.store.has(keyGroup)) continue;
      let open: Meeting | undefined;
      for await (const batch of sortEntries(this.entriesOf(keyGroup, states, units))) {
        onProgress(keyGroup / maxParallelism);
        const meetings: Meeting[] = [];
        for (const { column, rowEnd, key, value } of batch) {
          const [stateId, isStored] = [column >> 1, column % 2 === 1];
          if (open && !(open.stateId === stateId && equalBytes(open.key, isStored ? key.subarray(0, rowEnd) : key))) {
            meetings.push(open);
            open = undefined;
          }
          if (isStored) open?.stored.push({ key, value });
          else {
            open ??= { stateId, key, arrivals: [], stored: [] };
            open.arrivals.push({ line: int32At(value, 0), bytes: value.subarray(LINE_SIZE) });
          }
        }
        yield { keyGroup, meetings };
      }
      if (open) yield { keyGroup, meetings: [open] };
    }
  }

  /** A state's arrivals sort before its stored entries, so those that no row meets are never held. */
  private async *entriesOf(
    keyGroup: number,
    states: readonly KeyedState[],
    units: readonly StoredUnit[],
  ): AsyncGenerator<RowEntry[]> {
    for await (const batch of this.store.entries(keyGroup)) {
      yield batch.map(({ stateId, key, value }) => ({ column: 2 * stateId, rowEnd: key.length, key, value }));
    }
    const source: KeyedSource | undefined = this.keyed.sourceOf(keyGroup);
    const own = source?.header.states ?? [];
    const ids = own.map(({ name }) => states.findIndex((state, id) => state.name === name && units[id]));
    const stateIds = new Set([...own.keys()].filter((id) => ids[id] >= 0));
    if (!source || stateIds.size === 0) return;
    for await (const batch of source.entries(keyGroup, { stateIds })) {
      yield batch.map(({ stateId, key, value }) => {
        const bounds = units[ids[stateId]] === "map" && findKeyBounds(source.header.key.codec, own[stateId], key);
        return { column: 2 * ids[stateId] + 1, rowEnd: bounds ? bounds.entryKeyStart : key.length, key, value };
      });
    }
  }
}
