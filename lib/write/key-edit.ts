import type { RawEntry } from "../backends/keyed";
import { toHex } from "../bytes/bytes";
import { cellId, type StoredCell, type StoredKey } from "./key-loader";

/** What a write needs of a cell. Plain data. */
export interface CellEdit {
  isCleared: boolean;
  /** The hex of the keys whose stored entry is not carried over. */
  replaced: ReadonlySet<string>;
  written: RawEntry[];
}

/** The edits of one key as plain data, which spares a replay the reading. */
export interface SettledKey {
  keyGroup: number;
  key: Uint8Array;
  subtask: number;
  /** The names in the subtask's header, which may have taken on some. */
  states: string[];
  cells: Map<string, CellEdit>;
}

export function keepsEntry({ isCleared, replaced }: Omit<CellEdit, "written">, stored: RawEntry): boolean {
  return !isCleared && !replaced.has(toHex(stored.key));
}

/** One state of one key, as the changes so far leave it. */
export class Cell {
  readonly stateId: number;
  readonly namespace: Uint8Array;
  /** The entries of the source that we know of. */
  readonly stored: RawEntry[];
  /** By the hex of the entry's key. */
  private readonly current: Map<string, RawEntry>;
  /** Keys whose stored entry is not carried over. */
  private readonly replaced = new Set<string>();
  private isCleared = false;
  private storedUnloaded: number;

  constructor({ stateId, namespace, entries, unloaded }: StoredCell) {
    this.stateId = stateId;
    this.namespace = namespace;
    this.stored = [...entries];
    this.current = new Map(entries.map((entry) => [toHex(entry.key), entry]));
    this.storedUnloaded = unloaded;
  }

  get entries(): RawEntry[] {
    return [...this.current.values()];
  }

  /** Entries that are carried over, and that `entries` lacks. */
  get unloaded(): number {
    return this.isCleared ? 0 : this.storedUnloaded;
  }

  get size(): number {
    return this.current.size + this.unloaded;
  }

  get storedSize(): number {
    return this.stored.length + this.storedUnloaded;
  }

  find(key: Uint8Array): RawEntry | undefined {
    return this.current.get(toHex(key));
  }

  /** Adds a stored entry that was not loaded at first. */
  discover(entry: RawEntry): void {
    if (!this.keeps(entry) || this.find(entry.key)) return;
    this.stored.push(entry);
    this.current.set(toHex(entry.key), entry);
    this.storedUnloaded--;
  }

  put(key: Uint8Array, value: Uint8Array): void {
    this.current.set(toHex(key), { stateId: this.stateId, key, value });
    this.replaced.add(toHex(key));
  }

  remove(key: Uint8Array): void {
    this.current.delete(toHex(key));
    this.replaced.add(toHex(key));
  }

  clear(): void {
    this.current.clear();
    this.isCleared = true;
  }

  keeps(stored: RawEntry): boolean {
    return keepsEntry({ isCleared: this.isCleared, replaced: this.replaced }, stored);
  }

  /** What a write adds to the stored entries that it keeps. */
  get written(): RawEntry[] {
    return [...this.current].filter(([key]) => this.replaced.has(key)).map(([, entry]) => entry);
  }

  freeze(): CellEdit {
    return { isCleared: this.isCleared, replaced: new Set(this.replaced), written: this.written };
  }
}

/** The changes to one key, laid over what it holds. */
export class KeyEdit {
  readonly keyGroup: number;
  readonly key: Uint8Array;
  readonly cells: Map<string, Cell>;

  constructor(
    { keyGroup, bytes, cells }: StoredKey,
    readonly subtask: number,
  ) {
    this.keyGroup = keyGroup;
    this.key = bytes;
    this.cells = new Map([...cells].map(([id, cell]) => [id, new Cell(cell)]));
  }

  /** The cells as they stand now, whatever is edited later. */
  freeze(): Map<string, CellEdit> {
    return new Map([...this.cells].map(([id, cell]) => [id, cell.freeze()]));
  }

  cell(stateId: number, namespace: Uint8Array): Cell {
    const id = cellId(stateId, namespace);
    const cell = this.cells.get(id) ?? new Cell({ stateId, namespace, entries: [], unloaded: 0 });
    this.cells.set(id, cell);
    return cell;
  }
}
