// A stored table of operator state, read on a worker thread.
import { copyBytes } from "../bytes/bytes";
import type { LocalRunner, RunOptions, Stage, Task, UnitContext } from "../work/model";
import { THIS_THREAD } from "../work/runners";
import { runnerFor } from "./address";
import type { ExportFormat, ExportOptions, Page, PageRequest, ScanOptions, Table, TableOptions } from "./model";
import type { Operator } from "./operator";
import type { Snapshot } from "./snapshot";
import { openTable, tableAddress, type TableAddress } from "./table-address";

type Call =
  | { method: "page"; request: Omit<PageRequest, "signal"> }
  | { method: "count" }
  | { method: "storedBytes"; rowId: string; column: string; largest: number }
  | { method: "exportBytes"; format: ExportFormat; limit: number | undefined };

interface Answer {
  value: unknown;
  /** The table's own, as the call leaves them. */
  warnings: string[];
  /** What `onWarning` has heard. */
  heard: string[];
}

async function answer(table: Table, call: Call, unit: UnitContext, heard: string[]): Promise<unknown> {
  const { signal } = unit;
  const options: ScanOptions = {
    signal,
    onProgress: ({ fraction, rows }) => unit.progress(fraction, rows),
    onWarning: (warning) => heard.push(warning),
  };
  if (call.method === "page") return table.page({ ...call.request, signal });
  if (call.method === "count") return table.count(options);
  if (call.method === "storedBytes") return copyBytes(await table.storedBytes(call.rowId, call.column, call.largest));
  for await (const bytes of table.exportBytes(call.format, { ...options, limit: call.limit })) await unit.emit(bytes);
  return undefined;
}

export const CALL_TABLE: Task<{ table: TableAddress; call: Call }, Answer> = {
  name: "tables.call",
  async run({ table: address, call }, unit) {
    const [table, heard] = [await openTable(address), [] as string[]];
    return { value: await answer(table, call, unit, heard), warnings: table.warnings, heard };
  },
};

export class DistantTable implements Pick<Table, Call["method"]> {
  private constructor(
    private readonly runner: LocalRunner,
    private readonly address: TableAddress,
    private readonly warnings: string[],
  ) {}

  /** Undefined if no other thread is to be had. */
  static of(
    { outline, warnings }: Table,
    { snapshot, operator }: { snapshot: Snapshot; operator: Operator },
    options: TableOptions,
  ): DistantTable | undefined {
    const runner = runnerFor(snapshot, 0);
    if (runner === THIS_THREAD) return undefined;
    return new DistantTable(runner, tableAddress(snapshot, operator.state.hash, outline.name, options), warnings);
  }

  page({ offset, limit, key, signal }: PageRequest): Promise<Page> {
    return this.ask({ method: "page", request: { offset, limit, key } }, { signal });
  }

  count(options: ScanOptions = {}): Promise<number> {
    return this.ask({ method: "count" }, options);
  }

  storedBytes(rowId: string, column: string, largest: number): Promise<Uint8Array> {
    return this.ask({ method: "storedBytes", rowId, column, largest }, {});
  }

  async *exportBytes(format: ExportFormat, options: ExportOptions = {}): AsyncGenerator<Uint8Array> {
    const call: Call = { method: "exportBytes", format, limit: options.limit };
    for await (const event of this.runner.stream(this.stageOf(call), runOptions(options))) {
      if ("bytes" in event) yield event.bytes;
      else this.passOn(event.result, options);
    }
  }

  private async ask<T>(call: Call, options: ScanOptions): Promise<T> {
    const [result] = await this.runner.run(this.stageOf(call), runOptions(options));
    this.passOn(result, options);
    return result.value as T;
  }

  private stageOf(call: Call): Stage<{ table: TableAddress; call: Call }, Answer> {
    return { task: CALL_TABLE, units: [{ input: { table: this.address, call }, weight: 1 }] };
  }

  private passOn({ warnings, heard }: Answer, { onWarning }: ScanOptions): void {
    this.warnings.push(...warnings.filter((warning) => !this.warnings.includes(warning)));
    for (const warning of heard) onWarning?.(warning);
  }
}

function runOptions({ signal, onProgress }: ScanOptions): RunOptions {
  return { signal, onProgress: ({ fraction, rows }) => onProgress?.({ fraction, rows }) };
}
