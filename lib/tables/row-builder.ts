import type { KeyedState } from "../backends/keyed-header";
import { splitStateKey, timerTimestamp } from "../backends/state-key";
import { listElement, listElementEnds, unwrapMapValue } from "../backends/state-value";
import { parseTimerStateName } from "../backends/timer-names";
import { copyBytes, NO_BYTES } from "../bytes/bytes";
import { SavescopeError, type FormatError } from "../bytes/errors";
import { opaqueValue, type Codec } from "../codecs/codec";
import { mapValue, type Pair } from "../codecs/map-form";
import { decode, type OnDamage } from "../codecs/whole";
import { isTextType } from "../values/type";
import { setField, type Value, type ValueObject } from "../values/value";
import type { ScannedRow } from "./model";
import { RowLayout } from "./row-layout";
import type { RowEntry } from "./sort";

export { RowLayout };

/** A row, or a part of a very large one. */
export type RowPiece = ScannedRow;

export interface RowOptions {
  withIds?: boolean;
  withSizes?: boolean;
  itemOffset?: number;
  itemLimit?: number;
  /** Cuts a row into pieces wherever a cell has this many items. */
  itemsPerPiece?: number;
  /** Whether some of a state could not be read, so that a row which lacks it may have it all the same. */
  isHidden?(state: string): boolean;
  onDamage?(state: string, fault: Pick<FormatError, "problem">): void;
  /** With this, a damaged map entry that a piece cannot hold is left out, and not thrown. */
  onSkipped?(fault: SavescopeError): void;
}

/** The list or map that is being gathered. */
interface OpenCell {
  state: KeyedState;
  items: Value[];
  /** With those that were passed over or already given out. */
  count: number;
  /** Fixed once a piece of a map has gone out. */
  isObject?: boolean;
}

/** Turns a key group's sorted entries into rows. */
export class RowBuilder {
  private row: RowPiece | undefined;
  private previous: RowEntry | undefined;
  private cell: OpenCell | undefined;
  private nextColumn = 0;
  private readonly damageReporters: OnDamage[];

  constructor(
    private readonly layout: RowLayout,
    private readonly keyGroup: number,
    private readonly options: RowOptions,
  ) {
    this.damageReporters = layout.stateNames.map((name) => (error) => options.onDamage?.(name, error));
  }

  *add(entries: readonly RowEntry[]): Generator<RowPiece> {
    for (const entry of entries) {
      if (!this.previous || !this.layout.isSameRow(this.previous, entry)) {
        if (this.row) yield this.endRow();
        this.row = this.beginRow(entry);
      }
      this.previous = entry;
      if (this.row && this.options.withSizes)
        this.row.size = (this.row.size ?? 0) + entry.key.length + entry.value.length;
      const state = this.layout.stateOf(entry);
      if (state.kind === "timers") continue;
      if (state !== this.cell?.state) this.moveTo(entry.column);
      if (state.kind === "list") yield* this.addList(entry, state);
      else if (!state.entryKey) this.setCell(state.name, this.decode(entry, state.value, entry.value));
      else if (this.countItem((this.cell ??= { state, items: [], count: 0 }))) {
        if (this.isFull(this.cell)) yield this.cutPiece(this.cell);
        this.cell.items.push(this.decodeMapEntry(entry, state, state.entryKey));
      }
    }
    // The entries' batch may be overwritten by the next.
    if (this.previous) this.previous = { ...this.previous, key: copyBytes(this.previous.key), value: NO_BYTES };
  }

  *finish(): Generator<RowPiece> {
    if (this.row) yield this.endRow();
    this.row = this.previous = undefined;
  }

  /** Counts, without seeing them, as many of the open map's next entries as are not wanted. Gives their number. */
  passOver(column: number, available: number): number {
    const cell = this.openMap(column);
    if (!cell) return 0;
    const { itemOffset = 0, itemLimit = Infinity } = this.options;
    const unwanted = cell.count >= itemOffset + itemLimit ? available : Math.max(0, itemOffset - cell.count);
    const passed = Math.min(available, unwanted);
    cell.count += passed;
    return passed;
  }

  /** How many entries the present piece holds of this column's map, if that is open. */
  itemsOfMap(column: number): number | undefined {
    return this.openMap(column)?.items.length;
  }

  /** Ends the present piece early, for a caller who knows that its map goes on. */
  *cutMap(): Generator<RowPiece> {
    if (this.cell?.items.length) yield this.cutPiece(this.cell);
  }

  /** Whether the pieces of the open map have the form that its type gives them. A null key turns an object into pairs. */
  hasUsualForm(): boolean {
    const { cell } = this;
    return cell?.state.entryKey !== undefined && cell.isObject === isTextType(cell.state.entryKey.type);
  }

  private openMap(column: number): OpenCell | undefined {
    const { cell } = this;
    return cell?.state.entryKey && cell.state === this.layout.states[column] ? cell : undefined;
  }

  private beginRow(entry: RowEntry): RowPiece {
    const { keyCodec, outline } = this.layout;
    const state = this.layout.stateOf(entry);
    const { key, namespace } = splitStateKey(keyCodec, state, entry.key);
    const values = [this.decode(entry, keyCodec, key)];
    if (outline.kind !== "keyed") values.push(this.decode(entry, state.namespace, namespace));
    if (outline.kind === "timers") {
      const { service, domain } = parseTimerStateName(state.name);
      values.push(service, domain, timerTimestamp(entry.key));
    }
    const row: RowPiece = { id: this.options.withIds ? this.layout.rowId(this.keyGroup, entry) : "", cells: {} };
    values.forEach((value, index) => (row.cells[outline.columns[index].name] = value));
    this.nextColumn = 0;
    return row;
  }

  private endRow(): RowPiece {
    if (this.layout.outline.kind !== "timers") this.moveTo(this.layout.stateNames.length);
    return this.row as RowPiece;
  }

  /** Closes the open cell, and gives null to the states that the row lacks before `column`. */
  private moveTo(column: number): void {
    const { cell, row } = this;
    if (cell && row) {
      this.setCell(cell.state.name, this.cellValue(cell));
      const isCutShort = this.options.itemsPerPiece === undefined && cell.items.length < cell.count;
      if (isCutShort) row.truncated = { ...row.truncated, [cell.state.name]: cell.count };
    }
    this.cell = undefined;
    for (; this.nextColumn < column; this.nextColumn++) {
      const name = this.layout.stateNames[this.nextColumn];
      this.setCell(name, this.options.isHidden?.(name) ? opaqueValue(NO_BYTES) : null);
    }
    this.nextColumn = column + 1;
  }

  private *addList(entry: RowEntry, state: KeyedState): Generator<RowPiece> {
    const ends = listElementEnds(state.value, entry.value, this.damageReporters[entry.column]);
    if (!ends) return this.setCell(state.name, opaqueValue(entry.value, state.value.type.name));
    const cell: OpenCell = (this.cell = { state, items: [], count: 0 });
    for (let index = 0; index < ends.length; index++) {
      if (!this.countItem(cell)) continue;
      if (this.isFull(cell)) yield this.cutPiece(cell);
      cell.items.push(this.decode(entry, state.value, listElement(entry.value, ends, index)));
    }
  }

  private decodeMapEntry(entry: RowEntry, state: KeyedState, keys: Codec): Pair {
    const value = unwrapMapValue(entry.value);
    const keyBytes = entry.key.subarray(entry.rowEnd);
    return {
      // No bytes means that the entry's key could not be told from the row's.
      key: keyBytes.length === 0 ? opaqueValue(keyBytes) : this.decode(entry, keys, keyBytes),
      value: value && this.decode(entry, state.value, value),
    };
  }

  /** Counts one more item, and says whether it is wanted. */
  private countItem(cell: OpenCell): boolean {
    const { itemOffset = 0, itemLimit = Infinity } = this.options;
    const index = cell.count++;
    return index >= itemOffset && index < itemOffset + itemLimit;
  }

  private isFull(cell: OpenCell): boolean {
    return cell.items.length === this.options.itemsPerPiece;
  }

  private cutPiece(cell: OpenCell): RowPiece {
    this.setCell(cell.state.name, this.cellValue(cell));
    const piece = { ...(this.row as RowPiece), continues: true };
    this.row = { id: piece.id, cells: {} };
    cell.items = [];
    return piece;
  }

  private cellValue(cell: OpenCell): Value {
    const { entryKey, name } = cell.state;
    if (!entryKey || cell.isObject === false) return cell.items;
    if (cell.isObject) return this.furtherPiece(name, cell.items as Pair[]);
    const map = mapValue(entryKey.type, cell.items as Pair[]);
    cell.isObject = !Array.isArray(map);
    return map;
  }

  /** Of a map that began as an object. A null string sorts first, so only damage can bring a key that is not text. */
  private furtherPiece(name: string, pairs: readonly Pair[]): Value {
    const piece: ValueObject = {};
    for (const { key, value } of pairs) if (typeof key === "string") setField(piece, key, value);
    if (pairs.every(({ key }) => typeof key === "string")) return piece;
    const fault = new SavescopeError({
      problem: `a key of the map "${name}" is not text`,
      remedy: `Key group ${this.keyGroup} is damaged: \`savescope verify\` says where.`,
    });
    if (!this.options.onSkipped) throw fault;
    this.options.onSkipped(fault);
    return piece;
  }

  private setCell(name: string, value: Value): void {
    setField((this.row as RowPiece).cells, name, value);
  }

  private decode({ column }: RowEntry, codec: Codec, bytes: Uint8Array): Value {
    return decode(codec, bytes, "plain", this.damageReporters[column]);
  }
}
