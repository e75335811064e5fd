import { asBuffer } from "../bytes/bytes";
import type {
  BatchOptions,
  ExportFormat,
  ExportOptions,
  Page,
  PageRequest,
  Row,
  ScannedRow,
  ScanOptions,
  Table,
  TableOutline,
} from "./model";
import type { RowOptions, RowPiece } from "./row-builder";

/** What all tables do alike, given a way to scan them. */
export abstract class BaseTable implements Table {
  constructor(
    readonly outline: TableOutline,
    readonly warnings: string[],
  ) {}

  abstract page(request: PageRequest): Promise<Page>;
  abstract count(options?: ScanOptions): Promise<number>;
  abstract storedBytes(rowId: string, column: string, largest: number): Promise<Uint8Array>;
  /** No piece ends inside a character. */
  abstract exportBytes(format: ExportFormat, options?: ExportOptions): AsyncIterable<Uint8Array>;
  /** Each batch must be used up before the next is asked for. */
  protected abstract scan(options: ScanOptions, rowOptions: RowOptions): AsyncIterable<Iterable<RowPiece>>;

  async *rows(options: ScanOptions = {}): AsyncGenerator<Row> {
    for await (const batch of this.scan(options, warnOnDamage(options))) for (const { cells } of batch) yield cells;
  }

  batches({ itemsPerPiece, itemLimit, ...options }: BatchOptions = {}): AsyncIterable<Iterable<ScannedRow>> {
    return this.scan(options, { ...warnOnDamage(options), withIds: true, withSizes: true, itemsPerPiece, itemLimit });
  }

  async *export(format: ExportFormat, options?: ExportOptions): AsyncGenerator<string> {
    for await (const bytes of this.exportBytes(format, options)) yield asBuffer(bytes).toString();
  }
}

export function warnOnDamage({ onWarning }: ScanOptions): Required<Pick<RowOptions, "onDamage">> {
  const warned = new Set<string>();
  return {
    onDamage(state, { problem }) {
      if (warned.has(state)) return;
      warned.add(state);
      onWarning?.(`The state "${state}" holds bytes that do not fit its type, which are shown as $opaque: ${problem}.`);
    },
  };
}
