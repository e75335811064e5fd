import { enrolState } from "../../backends/combine";
import type { RawEntry } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { findKeyBounds } from "../../backends/state-key";
import { equalBytes } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { subtaskOfGroup } from "../../metadata/key-groups";
import { stateType } from "../../tables/columns";
import type { Row } from "../../tables/model";
import type { RowLayout } from "../../tables/row-builder";
import type { RowEntry } from "../../tables/sort";
import { expectEntries } from "../../values/expect";
import { findType, type ValueType } from "../../values/type";
import { sameValue, setField, type Value } from "../../values/value";
import { CellEditor } from "../cell-editor";
import { REMOVAL } from "../entry-store";
import { Cell } from "../key-edit";
import { nullEntryWarnings, nullWarnings } from "../null-warnings";
import { witnessesOf } from "../siblings";
import { assign, partsAt, type Assignment } from "./assignment";
import type { Evaluation } from "./evaluate";
import { sourceOf, type KeyedTarget } from "./keyed-target";
import { withEntries, type MatchedRow } from "./matches";
import type { Outcome } from "./outcome";
import { addressOf, counted, faultOfRow, type EntryPlace } from "./row-names";

/** One state, with all that is assigned in it. */
interface AssignedState {
  /** As some subtask describes it. */
  known: KeyedState;
  /** `index` is that of the expression. */
  parts: { assignment: Assignment; index: number; from: ValueType }[];
  witnesses: Uint8Array[];
  mayHavePrimitives: boolean;
  cleared: number;
}

/** Gives new values to states of `keyed` or `windows`. It reads only those states, in the groups that have a match. */
export async function updateStates(
  target: KeyedTarget,
  assignments: Assignment[],
  { columns, matches }: Evaluation,
  outcome: Outcome,
): Promise<void> {
  const assigned: AssignedState[] = [];
  for (const known of target.keyed.states) {
    const parts = assignments.flatMap((assignment, index) =>
      assignment.column.name === known.name ? { assignment, index, from: columns[index].type } : [],
    );
    if (parts.length === 0) continue;
    const mayHavePrimitives = findType(known.value.type, (type) => type.maybePrimitive) !== undefined;
    assigned.push({ known, parts, witnesses: await witnessesOf(target.keyed, known), mayHavePrimitives, cleared: 0 });
  }

  let unchanged = 0;
  for await (const { keyGroup, batches } of matches.groups()) {
    const updater = new GroupUpdater(target, keyGroup, assigned, outcome);
    for await (const rows of withEntries(batches, updater.storedEntries())) {
      for (const row of rows) if (!updater.update(row)) unchanged++;
      await outcome.store.spill();
    }
  }
  if (unchanged > 0)
    outcome.warnings.add(`The values stay as they are in ${counted(unchanged, "of the rows", "of the rows")}.`);
  for (const { known, cleared } of assigned.filter((state) => state.cleared > 0))
    outcome.warnings.add(
      `The new ${known.name} is NULL or empty in ${counted(cleared, "row")}, which clears it there.`,
    );
}

class GroupUpdater {
  private readonly layout: RowLayout;
  private readonly stored: KeyedState[];
  private readonly subtask: number;

  constructor(
    private readonly target: KeyedTarget,
    private readonly keyGroup: number,
    private readonly assigned: AssignedState[],
    private readonly outcome: Outcome,
  ) {
    const { header } = sourceOf(target, keyGroup);
    this.layout = target.table.layoutOf(header);
    this.stored = header.states;
    this.subtask = subtaskOfGroup(keyGroup, target.plan.source.state);
  }

  async *storedEntries(): AsyncGenerator<RowEntry[]> {
    const ids = this.assigned.map(({ known }) => this.stored.findIndex(({ name }) => name === known.name));
    const stateIds = new Set(ids.filter((id) => id >= 0));
    if (stateIds.size === 0) return;
    for await (const batch of sourceOf(this.target, this.keyGroup).entries(this.keyGroup, { stateIds }))
      yield batch.map((entry) => this.layout.place(entry));
  }

  /** Says whether anything changed. */
  update(row: MatchedRow): boolean {
    const changes: { place: EntryPlace; before: Value; after: Value }[] = [];
    for (const assigned of this.assigned) {
      const state = this.stored.find(({ name }) => name === assigned.known.name) ?? assigned.known;
      // A row's key is laid out like that of a value state.
      const place: EntryPlace = {
        keyCodec: this.layout.keyCodec,
        state: { ...state, kind: "value", entryKey: undefined },
        key: row.rowKey,
      };
      try {
        const change = this.updateCell(row, state, assigned, place);
        if (change) changes.push({ place, ...change });
      } catch (error) {
        throw faultOfRow(error, place, state.name);
      }
    }
    if (changes.length > 0 && this.outcome.wantsSample) {
      const names = changes.map(({ place }) => place.state.name);
      const version = (which: "before" | "after"): Row => {
        const cells = addressOf(changes[0].place, names);
        changes.forEach((change, index) => setField(cells, names[index], change[which]));
        return cells;
      };
      this.outcome.addSample(version("before"), version("after"));
    }
    return changes.length > 0;
  }

  private updateCell(
    row: MatchedRow,
    state: KeyedState,
    assigned: AssignedState,
    place: EntryPlace,
  ): { before: Value; after: Value } | undefined {
    const entries = row.entries
      .filter((entry) => this.layout.stateOf(entry) === state)
      .map(({ key, value }): RawEntry => ({ stateId: 0, key, value }));
    const editor = this.editorOf(state, entries, place, assigned.witnesses);
    const before = editor.read();
    let value = before;
    for (const { assignment, index, from } of assigned.parts)
      value = assign(value, assignment, row.values[index], from);
    if (value === undefined || sameValue(value, before)) return undefined;
    if (entries.length === 0 || state.kind === "map") this.expectClearPlace(place, entries.length === 0);
    editor.write(value);
    if (!this.keep(state, editor.cell)) return undefined;
    if (editor.cell.size === 0) assigned.cleared++;
    if (assigned.mayHavePrimitives) this.outcome.warn(nullWarnings(stateType(state), value, before));
    if (state.kind === "map" && value !== null) {
      const values = expectEntries(value).map((entry) => entry.value);
      this.outcome.warn(nullEntryWarnings(state.value.type, values));
    }
    if (!this.outcome.wantsSample) return { before: null, after: null };
    const paths = assigned.parts.map(({ assignment }) => assignment.path);
    return { before: partsAt(before, paths), after: partsAt(editor.read(), paths) };
  }

  private editorOf(state: KeyedState, entries: RawEntry[], place: EntryPlace, witnesses: Uint8Array[]): CellEditor {
    const { keyCodec, key } = place;
    const { keyEnd, namespaceStart, namespaceEnd } = findKeyBounds(keyCodec, place.state, key) ?? {};
    const cell = new Cell({ stateId: 0, namespace: key.subarray(namespaceStart, namespaceEnd), entries, unloaded: 0 });
    const edit = { keyGroup: this.keyGroup, key: key.subarray(0, keyEnd) };
    return new CellEditor(state, cell, { edit, keyCodec, source: undefined, witnesses });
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

  /** Stores what differs from the stored entries, and says whether anything does. */
  private keep(state: KeyedState, cell: Cell): boolean {
    const { store } = this.outcome;
    const count = store.count;
    const same = new Set<RawEntry>();
    for (const { key, value } of cell.stored) {
      const now = cell.find(key);
      if (!now) store.add(this.keyGroup, { stateId: this.idOf(state), key, value: REMOVAL });
      else if (equalBytes(now.value, value)) same.add(now);
    }
    for (const entry of cell.entries)
      if (!same.has(entry)) store.add(this.keyGroup, { ...entry, stateId: this.idOf(state) });
    return store.count > count;
  }

  private idOf(state: KeyedState): number {
    if (this.stored.includes(state)) return this.stored.indexOf(state);
    const added = this.outcome.newStates.get(this.subtask) ?? [];
    this.outcome.newStates.set(this.subtask, added);
    return this.stored.length + enrolState(added, state);
  }
}
