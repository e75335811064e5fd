import type { RawEntry } from "../backends/keyed";
import type { KeyedHeader, KeyedState } from "../backends/keyed-header";
import { findKeyBounds } from "../backends/state-key";
import { compareBytes, toHex } from "../bytes/bytes";
import type { Codec } from "../codecs/codec";
import type { TableOutline } from "./model";
import type { RowEntry } from "./row-batch";

/** How one subtask's states fill a table. */
export class RowLayout {
  readonly keyCodec: Codec;
  /** By column. Undefined where the subtask lacks the state. */
  readonly states: (KeyedState | undefined)[];
  /** The state IDs that the table shows. */
  readonly stateIds = new Set<number>();
  /** By state ID. -1 for a state of another table. */
  readonly columnById: number[];

  constructor(
    readonly outline: TableOutline,
    readonly stateNames: readonly string[],
    readonly header: KeyedHeader,
  ) {
    this.keyCodec = header.key.codec;
    this.states = stateNames.map((name) => header.states.find((state) => state.name === name));
    this.columnById = header.states.map(({ name }) => stateNames.indexOf(name));
    this.columnById.forEach((column, stateId) => column >= 0 && this.stateIds.add(stateId));
  }

  place({ stateId, key, value }: RawEntry): RowEntry {
    const state = this.header.states[stateId];
    const rowEnd = state.kind === "map" ? findKeyBounds(this.keyCodec, state, key)?.entryKeyStart : undefined;
    return { column: this.columnById[stateId], rowEnd: rowEnd ?? key.length, key, value };
  }

  stateOf({ column }: RowEntry): KeyedState {
    return this.states[column] as KeyedState;
  }

  /** Each timer is a row of its own. */
  isSameRow(a: RowEntry, b: RowEntry): boolean {
    return this.outline.kind !== "timers" && compareBytes(a.key, b.key, a.rowEnd, b.rowEnd) === 0;
  }

  rowId(keyGroup: number, { key, rowEnd, column }: RowEntry): string {
    return `${keyGroup}:${toHex(key.subarray(0, rowEnd))}${this.outline.kind === "timers" ? `:${column}` : ""}`;
  }
}
