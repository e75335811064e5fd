import { HiddenEntriesError, type EntryFilter, type KeyedSource, type RawEntry } from "../backends/keyed";
import type { KeyedHeader } from "../backends/keyed-header";
import { TIMESTAMP_SIZE } from "../backends/state-key";
import { concatBytes, NO_BYTES, startsWith } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import { previewJson } from "../values/json";
import type { Value } from "../values/value";
import { BaseTable } from "./base-table";
import { findKey } from "./find-keys";
import type { KeyedOperator } from "./keyed-operator";
import type { Page, PageRequest, ScanOptions, TableOutline } from "./model";
import { RowBuilder, RowLayout, type RowOptions, type RowPiece } from "./row-builder";
import { SORT_BUDGET, sortEntries, type EntryBatches, type RowEntry, type SortedRun } from "./sort";

/** The groups that were paged last, over all tables. Scrolling asks for the same one again and again. */
const recentRuns: { layout: RowLayout; keyGroup: number; run: SortedRun }[] = [];
const RECENT_RUNS_KEPT = 2;

/** `keyed`, `windows` or `timers`. Rows are in the order of their key groups, and within one, of their key bytes. */
export class KeyedTable extends BaseTable {
  private readonly layouts = new WeakMap<KeyedHeader, RowLayout>();
  private readonly rowCounts = new Map<number, number>();
  /** By key group, the states that an undecodable value was found to hide. */
  private readonly hiddenStates = new Map<number, string[]>();

  constructor(
    outline: TableOutline,
    warnings: string[],
    private readonly keyed: KeyedOperator,
    private readonly stateNames: readonly string[],
  ) {
    super(outline, warnings);
  }

  layoutOf(header: KeyedHeader): RowLayout {
    const layout = this.layouts.get(header) ?? new RowLayout(this.outline, this.stateNames, header);
    this.layouts.set(header, layout);
    return layout;
  }

  async page({ offset = 0, limit, key, itemOffset, itemLimit, signal }: PageRequest): Promise<Page> {
    const found = key === undefined ? undefined : await findKey(this.keyed, key, signal);
    const keyGroups = key === undefined ? this.keyed.keyGroups : found ? [found.keyGroup] : [];
    const rows: RowPiece[] = [];
    let toSkip = offset;
    for (const keyGroup of keyGroups) {
      const source = this.keyed.sourceOf(keyGroup);
      const known = found ? undefined : this.rowCounts.get(keyGroup);
      if (!source || (known !== undefined && known <= toSkip)) {
        toSkip -= known ?? 0;
        continue;
      }
      const layout = this.layoutOf(source.header);
      const builder = this.rowBuilder(source, keyGroup, { withIds: true, itemOffset, itemLimit });
      const sorted = found
        ? sortEntries(this.entries(source, keyGroup, { signal, key: found.bytes }))
        : this.sorted(source, keyGroup, signal);
      const [counter, wantedEnd] = [new RowCounter(layout), toSkip + limit - rows.length];
      for await (const batch of sorted) {
        const wanted = batch.filter((entry) => counter.add(entry) > toSkip && counter.rows <= wantedEnd);
        for (const row of builder.add(wanted)) rows.push(row);
        if (counter.rows > wantedEnd) return { rows: [...rows, ...builder.finish()], isLast: false };
      }
      rows.push(...builder.finish());
      if (!found) this.rowCounts.set(keyGroup, counter.rows);
      toSkip = Math.max(0, toSkip - counter.rows);
    }
    return { rows, isLast: true };
  }

  async count({ signal, onProgress }: ScanOptions = {}): Promise<number> {
    let rows = 0;
    for (const { keyGroup, source, fraction } of this.groups()) {
      if (!this.rowCounts.has(keyGroup)) {
        const counter = new RowCounter(this.layoutOf(source.header));
        for await (const batch of sortEntries(this.entries(source, keyGroup, { signal, keysOnly: true }))) {
          for (const entry of batch) counter.add(entry);
        }
        this.rowCounts.set(keyGroup, counter.rows);
      }
      rows += this.rowCounts.get(keyGroup) ?? 0;
      onProgress?.({ fraction, rows });
    }
    return rows;
  }

  /** For a map, each entry's key and value, one after another. For a built-in column, the entry's whole key. */
  async storedBytes(rowId: string, column: string, largest: number): Promise<Uint8Array> {
    const [, keyGroup, hex] = /^(\d+):([0-9a-f]+)/.exec(rowId) ?? [];
    const source = this.keyed.sourceOf(Number(keyGroup));
    if (!source) throw new SavescopeError({ problem: `the table has no row ${rowId}` });
    const keyPrefix = Buffer.from(hex, "hex");
    if (!this.stateNames.includes(column)) return keyPrefix;
    const stateIds = new Set([source.header.states.findIndex(({ name }) => name === column)]);
    const parts: Uint8Array[] = [];
    let size = 0;
    for await (const batch of this.readable(source, Number(keyGroup), { stateIds, keyPrefix })) {
      for (const { key, value } of batch) {
        parts.push(key.subarray(keyPrefix.length), value);
        size += key.length - keyPrefix.length + value.length;
      }
      if (size >= largest) break;
    }
    return concatBytes(parts).subarray(0, largest);
  }

  /** Throws if a key that has no row may have one in state that cannot be read. */
  async expectAbsent(key: Value): Promise<void> {
    if (this.warnings.length === 0) return;
    const keyGroup = (await findKey(this.keyed, key))?.keyGroup ?? -1;
    const source = this.keyed.sourceOf(keyGroup);
    if (source && !source.missingFiles?.length && !this.hiddenStates.has(keyGroup)) return;
    const problem = `the key ${previewJson(key)} may be in state that cannot be read`;
    throw new SavescopeError({ problem, remedy: this.warnings.join(" ") });
  }

  protected async *scan(
    { signal, onProgress }: ScanOptions,
    rowOptions: RowOptions,
  ): AsyncGenerator<Iterable<RowPiece>> {
    let rows = 0;
    function* counted(pieces: Iterable<RowPiece>): Generator<RowPiece> {
      for (const piece of pieces) {
        if (!piece.continues) rows++;
        yield piece;
      }
    }
    for (const { keyGroup, source, fraction } of this.groups()) {
      const builder = this.rowBuilder(source, keyGroup, rowOptions);
      for await (const batch of sortEntries(this.entries(source, keyGroup, { signal })))
        yield counted(builder.add(batch));
      yield counted(builder.finish());
      onProgress?.({ fraction, rows });
    }
  }

  private rowBuilder(source: KeyedSource, keyGroup: number, options: RowOptions): RowBuilder {
    const isHidden = (state: string): boolean => this.hiddenStates.get(keyGroup)?.includes(state) ?? false;
    return new RowBuilder(this.layoutOf(source.header), keyGroup, { ...options, isHidden });
  }

  /** What an undecodable value hides costs only that part of its group, and marks the table as partial. */
  private async *readable(source: KeyedSource, keyGroup: number, filter: EntryFilter): AsyncGenerator<RawEntry[]> {
    try {
      yield* source.entries(keyGroup, filter);
    } catch (error) {
      if (!(error instanceof HiddenEntriesError)) throw error;
      if (this.hiddenStates.size === 0) this.warnings.push(`This table is partial. ${error.message}`);
      this.hiddenStates.set(
        keyGroup,
        error.stateIds.map((stateId) => source.header.states[stateId].name),
      );
    }
  }

  private *groups(): Generator<{ keyGroup: number; source: KeyedSource; fraction: number }> {
    const { keyGroups } = this.keyed;
    for (const [index, keyGroup] of keyGroups.entries()) {
      yield {
        keyGroup,
        source: this.keyed.sourceOf(keyGroup) as KeyedSource,
        fraction: (index + 1) / keyGroups.length,
      };
    }
  }

  private sorted(source: KeyedSource, keyGroup: number, signal?: AbortSignal): EntryBatches {
    const layout = this.layoutOf(source.header);
    const recent = recentRuns.find((kept) => kept.layout === layout && kept.keyGroup === keyGroup);
    if (recent) return recent.run;
    return sortEntries(this.entries(source, keyGroup, { signal }), SORT_BUDGET, (run) => {
      recentRuns.unshift({ layout, keyGroup, run });
      recentRuns.splice(RECENT_RUNS_KEPT);
    });
  }

  private async *entries(
    source: KeyedSource,
    keyGroup: number,
    { key, keysOnly, signal }: { key?: Uint8Array; keysOnly?: boolean; signal?: AbortSignal },
  ): AsyncGenerator<RowEntry[]> {
    const layout = this.layoutOf(source.header);
    if (layout.stateIds.size === 0) return;
    // A timer starts with its time, so the backend cannot look its key up.
    const timerKey = this.outline.kind === "timers" ? key : undefined;
    for await (const batch of this.readable(source, keyGroup, {
      stateIds: layout.stateIds,
      keyPrefix: timerKey ? undefined : key,
    })) {
      signal?.throwIfAborted();
      const wanted = timerKey
        ? batch.filter((entry) => startsWith(entry.key.subarray(TIMESTAMP_SIZE), timerKey))
        : batch;
      yield wanted.map((entry) => layout.place(keysOnly ? { ...entry, value: NO_BYTES } : entry));
    }
  }
}

class RowCounter {
  rows = 0;
  private previous: RowEntry | undefined;

  constructor(private readonly layout: RowLayout) {}

  /** Takes the next of the sorted entries, and gives the number of its row, from 1. */
  add(entry: RowEntry): number {
    if (!this.previous || !this.layout.isSameRow(this.previous, entry)) this.rows++;
    this.previous = entry;
    return this.rows;
  }
}
