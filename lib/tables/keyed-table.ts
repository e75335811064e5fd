import type { KeyedHeader } from "../backends/keyed-header";
import { concatBytes, copyBytes, NO_BYTES } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import { formatJson, previewJson } from "../values/json";
import type { Value } from "../values/value";
import { isThreadKeptFree } from "../work/free-thread";
import type { LocalRunner } from "../work/model";
import { BaseTable, warnOnDamage } from "./base-table";
import { RowFormatter } from "./export";
import { findKey } from "./find-keys";
import type { PlacedKey } from "./key-hash";
import { exportGroups, type GroupsExport } from "./keyed-export";
import { KeyedGroups } from "./keyed-groups";
import type { KeyedOperator } from "./keyed-operator";
import { readPage } from "./keyed-page";
import type { ExportFormat, ExportOptions, Page, PageRequest, ScanOptions, TableOptions, TableOutline } from "./model";
import type { Operator } from "./operator";
import type { RowOptions, RowPiece } from "./row-builder";
import type { RowLayout } from "./row-layout";
import type { Snapshot } from "./snapshot";
import { asObjects } from "./sort";
import { readStoredBytes } from "./stored-bytes";
import { TableNotes } from "./table-notes";
import type * as TableUnits from "./table-units";

export type TableRunner = Pick<LocalRunner, "slots" | "run" | "stream">;

/** A table with neither of these is read in this thread. */
export interface KeyedTableOptions extends TableOptions {
  /** Where other threads find a stored table. */
  home?: { snapshot: Snapshot; operator: Operator };
  /** For one that a plan derives: a runner that gives each unit the table, and about how many bytes each key group has. */
  derived?: { runner: TableRunner; groupSizes: ReadonlyMap<number, number> };
}

/** Of one list or map, as objects. */
const MOST_ITEMS_HELD = 50_000;

/** A first page or one key needs no work units, and so does not wait for them to load. */
const loadUnits = (): Promise<typeof TableUnits> => import("./table-units");

/** `keyed`, `windows` or `timers`. Rows are in the order of their key groups, and within one, of their key bytes. */
export class KeyedTable extends BaseTable {
  readonly groups: KeyedGroups;

  constructor(
    outline: TableOutline,
    warnings: string[],
    private readonly keyed: KeyedOperator,
    private readonly stateNames: readonly string[],
    readonly options: KeyedTableOptions = {},
  ) {
    super(outline, warnings);
    this.groups = new KeyedGroups(outline, keyed, stateNames, new TableNotes(warnings), options);
  }

  layoutOf(header: KeyedHeader): RowLayout {
    return this.groups.layoutOf(header);
  }

  async page({ offset = 0, limit, key, itemOffset, itemLimit, signal }: PageRequest): Promise<Page> {
    const request = { ...(await this.select(key, signal)), offset, limit, itemOffset, itemLimit };
    return isThreadKeptFree()
      ? (await loadUnits()).pageInUnit(this, request, signal)
      : readPage(this.groups, request, signal);
  }

  async count(options: ScanOptions = {}): Promise<number> {
    return (await loadUnits()).countInUnits(this, options);
  }

  async *exportBytes(format: ExportFormat, options: ExportOptions = {}): AsyncGenerator<Uint8Array> {
    const { keyGroups } = this.keyed;
    const pieces =
      options.limit === undefined
        ? (await loadUnits()).exportInUnits(this, format, options)
        : this.exportHere({ keyGroups, format }, options);
    // The heading waits for the first rows, so that a table that cannot be read gives nothing at all.
    let heading: Uint8Array = Buffer.from(new RowFormatter(format, this.outline.columns).syntax.heading);
    for await (const piece of pieces) {
      yield heading.length > 0 ? concatBytes([heading, piece]) : piece;
      heading = NO_BYTES;
    }
    if (heading.length > 0) yield heading;
  }

  /** One key's row as a line of JSON: what `Snapshot.get` gives, or if that is too large to hold, what an export does. */
  async *exportKey(key: Value, options: ScanOptions = {}): AsyncGenerator<Uint8Array> {
    const { signal } = options;
    const [row] = (await this.page({ key, limit: 1, itemLimit: MOST_ITEMS_HELD, signal })).rows;
    if (!row) return;
    if (!row.truncated) return yield Buffer.from(`${formatJson(row.cells)}\n`);
    yield* this.exportHere({ ...(await this.select(key, signal)), format: "jsonl" }, { ...options, limit: 1 });
  }

  async storedBytes(rowId: string, column: string, largest: number): Promise<Uint8Array> {
    const request = { rowId, state: this.stateNames.includes(column) ? column : undefined, largest };
    return isThreadKeptFree() ? (await loadUnits()).bytesInUnit(this, request) : readStoredBytes(this.groups, request);
  }

  /** Throws if a key that has no row may have one in state that cannot be read. */
  async expectAbsent(key: Value): Promise<void> {
    if (this.warnings.length === 0) return;
    const keyGroup = (await this.findKey(key))?.keyGroup ?? -1;
    const source = this.keyed.sourceOf(keyGroup);
    const { hidden, damage } = this.groups.notes.of(keyGroup);
    if (source && !source.missingFiles?.length && !hidden && damage === undefined) return;
    const problem = `the key ${previewJson(key)} may be in state that cannot be read`;
    throw new SavescopeError({ problem, remedy: this.warnings.join(" ") });
  }

  protected async *scan(
    { signal, onProgress }: ScanOptions,
    rowOptions: RowOptions,
  ): AsyncGenerator<Iterable<RowPiece>> {
    const { keyGroups } = this.keyed;
    let rows = 0;
    function* counted(pieces: Iterable<RowPiece>): Generator<RowPiece> {
      for (const piece of pieces) {
        if (!piece.continues) rows++;
        yield piece;
      }
    }
    for (const [index, keyGroup] of keyGroups.entries()) {
      const builder = this.groups.builder(keyGroup, rowOptions);
      for await (const batch of this.groups.rows(keyGroup, { signal }))
        for (const entries of asObjects(batch)) yield counted(builder.add(entries));
      yield counted(builder.finish());
      onProgress?.({ fraction: (index + 1) / keyGroups.length, rows });
    }
  }

  /** The groups that may hold a key, or else all. */
  private async select(
    key: Value | undefined,
    signal?: AbortSignal,
  ): Promise<{ keyGroups: number[]; key?: Uint8Array }> {
    if (key === undefined) return { keyGroups: this.keyed.keyGroups };
    const found = await this.findKey(key, signal);
    return found && this.keyed.sourceOf(found.keyGroup)
      ? { keyGroups: [found.keyGroup], key: found.bytes }
      : { keyGroups: [] };
  }

  private async findKey(key: Value, signal?: AbortSignal): Promise<PlacedKey | undefined> {
    return isThreadKeptFree() ? (await loadUnits()).findKeyInUnit(this, key, signal) : findKey(this.keyed, key, signal);
  }

  private async *exportHere(request: GroupsExport, options: ExportOptions): AsyncGenerator<Uint8Array> {
    for await (const piece of exportGroups(this.groups, { ...options, ...request, ...warnOnDamage(options) }))
      yield copyBytes(piece);
  }
}
