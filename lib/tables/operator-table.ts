import { splitBroadcast } from "../backends/broadcast";
import type { OperatorStateInfo, OperatorStateSource } from "../backends/operator-state";
import { NO_BYTES, toHex } from "../bytes/bytes";
import { FormatError, SavescopeError } from "../bytes/errors";
import { bytesCodec } from "../codecs/flink/primitives";
import { bytesValue } from "../codecs/binary";
import { opaqueValue, type Codec } from "../codecs/codec";
import { decode, type OnDamage } from "../codecs/whole";
import type { DistributionMode } from "../metadata/model";
import { valueIdentity } from "../values/identity";
import type { ValueType } from "../values/type";
import { isThreadKeptFree } from "../work/free-thread";
import { BaseTable, warnOnDamage } from "./base-table";
import { builtInColumn } from "./columns";
import type { DistantTable } from "./distant-table";
import { exportRows } from "./export";
import type {
  ExportFormat,
  ExportOptions,
  TableOptions,
  Page,
  PageRequest,
  PageRow,
  Row,
  ScanOptions,
  TableOutline,
} from "./model";
import type { Operator } from "./operator";
import type { RowOptions } from "./row-builder";
import type { Snapshot } from "./snapshot";
import { damageWarning } from "./table-notes";

/** A row that is decoded only if it is shown. */
export interface StoredRow {
  id: string;
  /** By column name. */
  bytes: Record<string, Uint8Array>;
  cells(onDamage?: OnDamage): Row;
}

/** The rows of one subtask's share of a list or union state, or of one copy of a broadcast state. */
export function operatorStateRows(
  state: OperatorStateInfo,
  subtask: number,
  elements: readonly Uint8Array[],
): StoredRow[] {
  const { key: keys, value: values } = state;
  if (!keys) {
    return elements.map((value, index) => ({
      id: `${subtask}:${index}`,
      bytes: { value },
      cells: (onDamage) => ({ subtask, value: decode(values, value, "plain", onDamage) }),
    }));
  }
  if (elements.length === 0) return [];
  const { entries, undelimited, damage } = splitBroadcast(elements[0], keys, values);
  const rows: StoredRow[] = entries.map(({ key, value }) => ({
    id: toHex(key),
    bytes: { key, value },
    cells: (onDamage) => ({
      key: decode(keys, key, "plain", onDamage),
      value: decode(values, value, "plain", onDamage),
    }),
  }));
  if (undelimited) {
    const cells = (onDamage?: OnDamage): Row => {
      if (damage) onDamage?.(damage);
      return { key: opaqueValue(NO_BYTES), value: opaqueValue(undelimited, values.type.name) };
    };
    rows.push({ id: "rest", bytes: { value: undelimited }, cells });
  }
  return rows;
}

const UNREAD: ValueType = { kind: "opaque", limit: { level: "opaque", reason: "Its file could not be read." } };

export function operatorStateOutline(name: string, mode: DistributionMode, state?: OperatorStateInfo): TableOutline {
  const first =
    mode === "broadcast" ? builtInColumn("key", state?.key?.type ?? UNREAD) : builtInColumn("subtask", { kind: "int" });
  const kind = mode === "split" ? "operator-list" : mode;
  return { name, kind, state: name, columns: [first, builtInColumn("value", state?.value.type ?? UNREAD)] };
}

interface OperatorTableOptions extends TableOptions {
  /** Where other threads find a stored table. */
  home?: { snapshot: Snapshot; operator: Operator };
}

/** A table whose rows come in parts that each fit in memory. */
class OperatorTable extends BaseTable {
  constructor(
    outline: TableOutline,
    warnings: string[],
    private readonly parts: readonly (() => Promise<StoredRow[]>)[],
    private readonly options: OperatorTableOptions = {},
  ) {
    super(outline, warnings);
  }

  async page({ offset = 0, limit, key, signal }: PageRequest): Promise<Page> {
    if (key !== undefined && this.outline.kind !== "broadcast") {
      throw new SavescopeError({ problem: `the table "${this.outline.name}" has no keys` });
    }
    const distant = await this.distant();
    if (distant) return distant.page({ offset, limit, key, signal });
    const identity = key === undefined ? undefined : valueIdentity(key);
    const rows: PageRow[] = [];
    let index = 0;
    for await (const part of this.load({ signal })) {
      for (const row of part) {
        if (identity !== undefined && valueIdentity(row.cells().key) !== identity) continue;
        if (rows.length === limit) return { rows, isLast: false };
        if (index++ >= offset) rows.push({ id: row.id, cells: row.cells() });
      }
    }
    return { rows, isLast: true };
  }

  async count(options: ScanOptions = {}): Promise<number> {
    const distant = await this.distant();
    if (distant) return distant.count(options);
    let rows = 0;
    for await (const part of this.load(options)) rows += part.length;
    return rows;
  }

  async storedBytes(rowId: string, column: string, largest: number): Promise<Uint8Array> {
    const distant = await this.distant();
    if (distant) return distant.storedBytes(rowId, column, largest);
    for await (const part of this.load({})) {
      const row = part.find(({ id }) => id === rowId);
      if (row) return (Object.hasOwn(row.bytes, column) ? row.bytes[column] : NO_BYTES).subarray(0, largest);
    }
    throw new SavescopeError({ problem: `the table has no row ${rowId}` });
  }

  async *exportBytes(format: ExportFormat, options: ExportOptions = {}): AsyncGenerator<Uint8Array> {
    const distant = await this.distant();
    if (distant) return yield* distant.exportBytes(format, options);
    for await (const text of exportRows(format, this.outline.columns, this.scan(options, warnOnDamage(options))))
      yield Buffer.from(text);
  }

  protected async *scan(options: ExportOptions, { onDamage }: RowOptions): AsyncGenerator<Iterable<PageRow>> {
    const report: OnDamage = (error) => onDamage?.(this.outline.name, error);
    function* decoded(part: StoredRow[]): Generator<PageRow> {
      for (const { id, cells } of part) yield { id, cells: cells(report) };
    }
    for await (const part of this.load(options)) yield decoded(part);
  }

  private async distant(): Promise<DistantTable | undefined> {
    const { home } = this.options;
    if (!home || !isThreadKeptFree()) return undefined;
    return (await import("./distant-table")).DistantTable.of(this, home, this.options);
  }

  private async *load({ signal, onProgress, limit = Infinity }: ExportOptions): AsyncGenerator<StoredRow[]> {
    let rows = 0;
    for (const [index, loadPart] of this.parts.entries()) {
      signal?.throwIfAborted();
      if (rows >= limit) return;
      const part = (await loadPart().catch((error: unknown) => this.skipped(error))).slice(0, limit - rows);
      yield part;
      onProgress?.({ fraction: (index + 1) / this.parts.length, rows: (rows += part.length) });
    }
  }

  private skipped(error: unknown): StoredRow[] {
    if (!this.options.skipDamaged || !(error instanceof FormatError)) throw error;
    const warning = damageWarning("one subtask", error.message);
    if (!this.warnings.includes(warning)) this.warnings.push(warning);
    return [];
  }
}

/** Every subtask holds a copy of a broadcast state, and the first one stands for all. */
export function operatorStateTable(
  outline: TableOutline,
  warnings: string[],
  sources: ReadonlyMap<number, OperatorStateSource>,
  options?: OperatorTableOptions,
): OperatorTable {
  const parts = [...sources].flatMap(([subtask, source]) => {
    const state = source.states.find(({ name }) => name === outline.state);
    return state ? [async () => operatorStateRows(state, subtask, await source.elements(state.name))] : [];
  });
  return new OperatorTable(outline, warnings, outline.kind === "broadcast" ? parts.slice(0, 1) : parts, options);
}

/** `codec` is the layout that the bytes have been proven to have, if any. */
export function coordinatorTable(name: string, value: Uint8Array, codec?: Codec): OperatorTable {
  const reason = codec
    ? "It is edited with the readers' state, by the connector's own operations."
    : "Only its connector knows what these bytes mean.";
  const columns = [builtInColumn("value", { ...(codec ?? bytesCodec).type, limit: { level: "read-only", reason } })];
  const cells = (): Row => ({ value: codec ? decode(codec, value) : bytesValue(value) });
  const row: StoredRow = { id: "0", bytes: { value }, cells };
  return new OperatorTable({ name, kind: "coordinator", columns }, [], [async () => [row]]);
}
