import { HiddenEntriesError, type KeyedSource } from "../backends/keyed";
import type { KeyedHeader } from "../backends/keyed-header";
import { FormatError, SavescopeError } from "../bytes/errors";
import type { KeyedOperator } from "./keyed-operator";
import type { TableOptions, TableOutline } from "./model";
import type { RowBatch } from "./row-batch";
import { RowBuilder, type RowOptions } from "./row-builder";
import { RowLayout } from "./row-layout";
import { RowReader, type RowSelection } from "./row-reader";
import type { TableNotes } from "./table-notes";

/** The groups that were paged last, over all tables. Scrolling asks for the same one again and again. */
const recentRuns: { layout: RowLayout; keyGroup: number; run: RowBatch }[] = [];
const RECENT_RUNS_KEPT = 2;

/** Reads a keyed table in this thread, one key group at a time, and notes what it finds. */
export class KeyedGroups {
  private readonly layouts = new WeakMap<KeyedHeader, RowLayout>();
  /** One that is not in use, whose memory serves the next group. */
  private spareReader: WeakRef<RowReader> | undefined;

  constructor(
    readonly outline: TableOutline,
    readonly keyed: KeyedOperator,
    readonly stateNames: readonly string[],
    readonly notes: TableNotes,
    private readonly options: TableOptions,
  ) {}

  layoutOf(header: KeyedHeader): RowLayout {
    const layout = this.layouts.get(header) ?? new RowLayout(this.outline, this.stateNames, header);
    this.layouts.set(header, layout);
    return layout;
  }

  sourceOf(keyGroup: number): KeyedSource {
    const source = this.keyed.sourceOf(keyGroup);
    if (source) return source;
    // Only a work unit can get here, when it cannot open what its planner could.
    const remedy = "Check that the snapshot is still there, and that every machine can reach all of its files.";
    throw new SavescopeError({
      problem: `the file that holds key group ${keyGroup} could no longer be opened`,
      remedy,
    });
  }

  builder(keyGroup: number, options: RowOptions): RowBuilder {
    const isHidden = (state: string): boolean => this.notes.of(keyGroup).hidden?.states.includes(state) ?? false;
    const onSkipped: RowOptions["onSkipped"] = this.options.skipDamaged
      ? ({ message }) => this.notes.add({ keyGroup, damage: message })
      : undefined;
    const layout = this.layoutOf(this.sourceOf(keyGroup).header);
    return new RowBuilder(layout, keyGroup, { ...options, isHidden, onSkipped });
  }

  /** Each batch is overwritten by the next. With `isPaged`, a group that fits in memory is kept for the next page. */
  async *rows(keyGroup: number, selection: RowSelection, isPaged = false): AsyncGenerator<RowBatch> {
    const source = this.sourceOf(keyGroup);
    const layout = this.layoutOf(source.header);
    const mayKeep = isPaged && !selection.key;
    const recent = recentRuns.find((kept) => kept.layout === layout && kept.keyGroup === keyGroup);
    if (recent && mayKeep) return yield recent.run;

    const spare = this.spareReader?.deref();
    const reader = spare?.layout === layout ? spare : new RowReader(layout);
    this.spareReader = undefined;
    const onHidden = (error: HiddenEntriesError): void => this.noteFault(keyGroup, error);
    let isKept = false;
    let rows = 0;
    try {
      for await (const run of reader.rows(source, keyGroup, { ...selection, onHidden })) {
        isKept = mayKeep && reader.isWhole(run) && !selection.cutter?.cuts.size;
        if (isKept)
          recentRuns.splice(0, Infinity, { layout, keyGroup, run }, ...recentRuns.slice(0, RECENT_RUNS_KEPT - 1));
        rows += run.rowCount - Number(run.resumes);
        yield run;
      }
    } catch (error) {
      this.noteFault(keyGroup, error);
    }
    if (!selection.key && !selection.stateIds && rows < (selection.firstRows ?? Infinity))
      this.notes.add({ keyGroup, rows });
    if (!isKept) this.spareReader = new WeakRef(reader);
  }

  async count(keyGroup: number, signal?: AbortSignal): Promise<number> {
    let { rows } = this.notes.of(keyGroup);
    if (rows !== undefined) return rows;
    rows = 0;
    for await (const batch of this.rows(keyGroup, { signal, keysOnly: true }))
      rows += batch.rowCount - Number(batch.resumes);
    return rows;
  }

  /** What an undecodable value hides costs only that part of its group. Throws an error that must stop the reading. */
  noteFault(keyGroup: number, error: unknown): void {
    if (error instanceof HiddenEntriesError) {
      const states = error.stateIds.map((stateId) => this.sourceOf(keyGroup).header.states[stateId].name);
      this.notes.add({ keyGroup, hidden: { states, message: error.message } });
    } else if (this.options.skipDamaged && error instanceof FormatError)
      this.notes.add({ keyGroup, damage: error.message });
    else throw error;
  }
}
