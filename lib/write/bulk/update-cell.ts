import type { RawEntry } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { findKeyBounds } from "../../backends/state-key";
import { equalBytes } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { stateType } from "../../tables/columns";
import type { RowLayout } from "../../tables/row-layout";
import { expectEntries } from "../../values/expect";
import { findType } from "../../values/type";
import { sameValue, type Value } from "../../values/value";
import { CellEditor } from "../cell-editor";
import { Cell } from "../key-edit";
import { nullEntryWarnings, nullWarnings } from "../null-warnings";
import { assign, partsAt } from "./assignment";
import type { GroupPass } from "./change-groups";
import type { Matches } from "./matches";
import { addCount, addDoubts, wantsSample } from "./outcome";
import type { AssignedPart } from "./patch";
import type { EntryPlace } from "./row-names";

/** One state, with all that is assigned in it. */
export interface AssignedState {
  /** As some subtask describes it. */
  known: KeyedState;
  parts: AssignedPart[];
  witnesses: Uint8Array[];
}

export interface CellChange {
  /** All that the row now has of the state. */
  entries: RawEntry[];
  /** The assigned parts, if a sample is wanted. */
  before: Value;
  after: Value;
}

/** The name under which an outcome counts the rows in which a state is cleared. */
export function clearedIn(state: string): string {
  return `cleared ${state}`;
}

/** Gives one state of one subtask its new values, by the way that edits of single keys take. */
export class CellUpdater {
  private readonly mayHavePrimitives: boolean;
  /** A row's key is laid out like that of a value state. */
  private readonly plain: KeyedState;

  constructor(
    private readonly layout: RowLayout,
    readonly state: KeyedState,
    private readonly assigned: AssignedState,
  ) {
    this.mayHavePrimitives = findType(assigned.known.value.type, (type) => type.maybePrimitive) !== undefined;
    this.plain = { ...state, kind: "value", entryKey: undefined };
  }

  placeOf(rowKey: Uint8Array): EntryPlace {
    return { keyCodec: this.layout.keyCodec, state: this.plain, key: rowKey };
  }

  /** Undefined if the stored entries stay. */
  update(
    place: EntryPlace,
    stored: RawEntry[],
    { values, columns }: Matches,
    match: number,
    { keyGroup, outcome }: GroupPass,
  ): CellChange | undefined {
    const { state, assigned } = this;
    const editor = this.editorOf(stored, place, keyGroup);
    const before = editor.read();
    let value = before;
    for (const { assignment, index } of assigned.parts)
      value = assign(value, assignment, values[index][match], columns[index].type);
    if (value === undefined || sameValue(value, before)) return undefined;
    if (stored.length === 0 || state.kind === "map") this.expectClearPlace(place, stored.length === 0);
    editor.write(value);
    const { cell } = editor;
    if (!hasChanged(cell)) return undefined;
    if (cell.size === 0) addCount(outcome, clearedIn(state.name));
    if (this.mayHavePrimitives) addDoubts(outcome, nullWarnings(stateType(state), value, before));
    if (state.kind === "map" && value !== null) {
      const written = expectEntries(value).map((entry) => entry.value);
      addDoubts(outcome, nullEntryWarnings(state.value.type, written));
    }
    const { entries } = cell;
    if (!wantsSample(outcome)) return { entries, before: null, after: null };
    const paths = assigned.parts.map(({ assignment }) => assignment.path);
    return { entries, before: partsAt(before, paths), after: partsAt(editor.read(), paths) };
  }

  private editorOf(entries: RawEntry[], { keyCodec, state, key }: EntryPlace, keyGroup: number): CellEditor {
    const { keyEnd, namespaceStart, namespaceEnd } = findKeyBounds(keyCodec, state, key) ?? {};
    const cell = new Cell({ stateId: 0, namespace: key.subarray(namespaceStart, namespaceEnd), entries, unloaded: 0 });
    const edit = { keyGroup, key: key.subarray(0, keyEnd) };
    const { witnesses } = this.assigned;
    return new CellEditor(this.state, cell, { edit, keyCodec, witnesses, findEntries: async () => [] });
  }

  /** New entries get their keys from the row's, which must then be sure to mean the same in this state. */
  private expectClearPlace({ keyCodec, state, key }: EntryPlace, isNew: boolean): void {
    if (!findKeyBounds(keyCodec, state, key)) {
      const problem = `in the state "${state.name}", the key cannot be told from the bytes that follow it`;
      throw new SavescopeError({ problem, remedy: "Give a codec for the key's type with --codecs." });
    }
    if (isNew && this.layout.outline.columns.some(({ role, type }) => role === "window" && type.kind === "union")) {
      const problem = `the row has no "${state.name}", and this operator's states have windows of several types`;
      throw new SavescopeError({ problem, remedy: 'Leave such rows out in "where", or use set.' });
    }
  }
}

function hasChanged(cell: Cell): boolean {
  const isKept = ({ key, value }: RawEntry): boolean => {
    const now = cell.find(key);
    return now !== undefined && equalBytes(now.value, value);
  };
  return cell.size !== cell.stored.length || !cell.stored.every(isKept);
}
