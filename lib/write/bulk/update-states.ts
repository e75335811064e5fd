import { enrolState } from "../../backends/combine";
import type { KeyedSource, RawEntry } from "../../backends/keyed";
import type { Codec } from "../../codecs/codec";
import { decode } from "../../codecs/whole";
import type { Row } from "../../tables/model";
import type { RowBatch } from "../../tables/row-batch";
import { counted } from "../../values/counted";
import { setField } from "../../values/value";
import type { PlanContext } from "../operation";
import { settledWitnesses } from "../siblings";
import type { Assignment } from "./assignment";
import type { GroupPass, Rewriter } from "./change-groups";
import type { EntryOutput, StateOutput } from "./entry-output";
import type { KeyedTarget } from "./keyed-target";
import type { Matcher, Matches } from "./matches";
import { addCount, addSample, wantsSample, type Outcome } from "./outcome";
import { Patcher, type AssignedPart } from "./patch";
import { rewriteRows, type RowChanger } from "./rewrite-rows";
import { addressOf, faultOfRow, type EntryPlace } from "./row-names";
import { CellUpdater, clearedIn, type AssignedState, type CellChange } from "./update-cell";

const UNCHANGED = "unchanged";

export async function assignedStates(
  context: PlanContext,
  { plan, keyed }: KeyedTarget,
  assignments: readonly Assignment[],
): Promise<AssignedState[]> {
  const assigned: AssignedState[] = [];
  for (const known of keyed.states.filter(({ kind }) => kind !== "timers")) {
    const parts = assignments.flatMap((assignment, index) =>
      assignment.column.name === known.name ? { assignment, index } : [],
    );
    if (parts.length > 0)
      assigned.push({ known, parts, witnesses: await settledWitnesses(plan, keyed, known, context) });
  }
  return assigned;
}

export function updateWarnings(assigned: readonly AssignedState[], { counts }: Outcome): string[] {
  const unchanged = counts.get(UNCHANGED);
  return [
    ...(unchanged ? [`The values stay as they are in ${counted(unchanged, "of the rows", "of the rows")}.`] : []),
    ...assigned.flatMap(({ known: { name } }) => {
      const cleared = counts.get(clearedIn(name));
      return cleared ? `The new ${name} is NULL or empty in ${counted(cleared, "row")}, which clears it there.` : [];
    }),
  ];
}

/** One assigned state in one subtask. */
interface AssignedColumn {
  column: number;
  stateId: number;
  parts: AssignedPart[];
  patcher: Patcher | undefined;
  updater: CellUpdater;
}

/** Gives new values to states of `keyed` or `windows`. */
export function stateUpdater(
  { table, plan }: KeyedTarget,
  source: KeyedSource,
  matcher: Matcher,
  assigned: readonly AssignedState[],
): Rewriter {
  const all = [...source.header.states];
  const ids = assigned.map(({ known }) => enrolState(all, known));
  const header = all.length > source.header.states.length ? { ...source.header, states: all } : undefined;
  const layout = table.layoutOf(header ?? source.header);
  const columns = assigned.map((state, at): AssignedColumn => ({
    column: layout.columnById[ids[at]],
    stateId: ids[at],
    parts: state.parts,
    patcher: Patcher.of(all[ids[at]], state.parts, plan.source.context),
    updater: new CellUpdater(layout, all[ids[at]], state),
  }));
  const rewrite = { layout, matcher, states: assigned.map(({ known }) => known.name) };
  return {
    header,
    reads: table.layoutOf(source.header).stateIds,
    writes: new Set(ids),
    rewrite: (entries, pass) => rewriteRows(rewrite, entries, pass, new RowUpdater(columns, pass)),
  };
}

class RowUpdater implements RowChanger {
  /** The cells of this row that were decoded and changed. */
  private changes: (CellChange & { place: EntryPlace })[] = [];
  private hasDropped = false;

  constructor(
    private readonly columns: readonly AssignedColumn[],
    private readonly pass: GroupPass,
  ) {}

  change(rows: RowBatch, row: number, matches: Matches, match: number, output: EntryOutput): void {
    const { pass } = this;
    let isChanged = this.hasDropped;
    this.hasDropped = false;
    for (const assigned of this.columns) {
      const entries = output.of(assigned.stateId);
      const patched = this.patch(assigned, rows, row, matches, match, entries);
      if (patched ?? this.decode(assigned, rows, row, matches, match, entries)) isChanged = true;
    }
    pass.outcome.count++;
    if (isChanged) pass.isChanged = true;
    else addCount(pass.outcome, UNCHANGED);
    if (this.changes.length > 0) this.sample();
  }

  /** Of a large map, an assignment to single entries needs only those, and one to the whole needs none. */
  sortOut(overflow: RowBatch, index: number): "needed" | "kept" | "dropped" {
    const assigned = this.columns.find(({ column }) => column === overflow.column(index));
    if (!assigned) return "kept";
    const { parts, updater } = assigned;
    if (parts[0].assignment.path.length === 0) {
      this.hasDropped = true;
      return "dropped";
    }
    const bytes = overflow.data.subarray(overflow.rowEnd(index), overflow.keyEnd(index));
    const key = decode(updater.state.entryKey as Codec, bytes);
    return typeof key !== "string" || parts.some(({ assignment }) => assignment.path[0] === key) ? "needed" : "kept";
  }

  /** Whether the cell has changed. Undefined, with nothing put out, if it has to be decoded. */
  private patch(
    { column, parts, patcher }: AssignedColumn,
    rows: RowBatch,
    row: number,
    matches: Matches,
    match: number,
    output: StateOutput,
  ): boolean | undefined {
    const end = rows.firstEntry(row + 1);
    let entry = rows.firstEntry(row);
    while (entry < end && rows.column(entry) !== column) entry++;
    // An expression over a state that this row lacks is NULL, and does not create it.
    if (entry === end) return areAllNull(parts, matches, match) ? false : undefined;
    if (!patcher || (entry + 1 < end && rows.column(entry + 1) === column)) return undefined;
    const start = output.length;
    const patched = patcher.patch(rows, entry, matches, match, output);
    if (patched === "changed" && !wantsSample(this.pass.outcome)) {
      output.endEntry(start, rows.keyEnd(entry) - rows.keyStart(entry));
      return true;
    }
    output.length = start;
    if (patched !== "same") return undefined;
    output.copy(rows, entry);
    return false;
  }

  private decode(
    { column, updater }: AssignedColumn,
    rows: RowBatch,
    row: number,
    matches: Matches,
    match: number,
    output: StateOutput,
  ): boolean {
    const first = rows.firstEntry(row);
    const stored: RawEntry[] = [];
    for (let index = first; index < rows.firstEntry(row + 1); index++) {
      if (rows.column(index) !== column) continue;
      const key = rows.data.subarray(rows.keyStart(index), rows.keyEnd(index));
      stored.push({ stateId: 0, key, value: rows.data.subarray(rows.valueStart(index), rows.valueEnd(index)) });
    }
    const place = updater.placeOf(rows.data.subarray(rows.keyStart(first), rows.rowEnd(first)));
    let change: CellChange | undefined;
    try {
      change = updater.update(place, stored, matches, match, this.pass);
    } catch (error) {
      throw faultOfRow(error, place, updater.state.name);
    }
    for (const entry of change?.entries ?? stored) output.add(entry);
    if (change && wantsSample(this.pass.outcome)) this.changes.push({ ...change, place });
    return change !== undefined;
  }

  private sample(): void {
    const { changes } = this;
    const names = changes.map(({ place }) => place.state.name);
    const version = (which: "before" | "after"): Row => {
      const cells = addressOf(changes[0].place, names);
      changes.forEach((change, index) => setField(cells, names[index], change[which]));
      return cells;
    };
    addSample(this.pass.outcome, version("before"), version("after"));
    this.changes = [];
  }
}

function areAllNull(parts: readonly AssignedPart[], { values }: Matches, match: number): boolean {
  return parts.every(({ index }) => values[index][match] === null);
}
