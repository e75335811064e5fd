// A table as a folder of files, one for each work unit.
import { randomUUID } from "node:crypto";
import { SavescopeError } from "../bytes/errors";
import type { KeyGroupRange } from "../metadata/model";
import { joinLocation, resolveLocation } from "../storage/location";
import type { FolderWriter, Storage } from "../storage/storage";
import { formatJson } from "../values/json";
import type { Runner, RunOptions, Task, Unit, UnitContext } from "../work/model";
import { THIS_THREAD } from "../work/runners";
import { openAddress } from "./address";
import { warnOnDamage } from "./base-table";
import { RowFormatter } from "./export";
import { KeyedTable } from "./keyed-table";
import type { ExportFormat, ScanOptions, TableOptions } from "./model";
import type { Snapshot } from "./snapshot";
import { openTable, tableAddress, type TableAddress } from "./table-address";
import { exportSlice, slicesOfTable, storedRunner, type SliceResult } from "./table-units";

/** It appears last, so a folder that has it is whole. Tools that read folders of parts pass over such names. */
export const PARTS_MANIFEST = "_parts.json";
/** Of stored state. A unit that fails is run again from its start. */
const LARGEST_PART = 256 * 1024 * 1024;

export interface PartsOptions<Format extends string = string> extends ScanOptions, TableOptions {
  operator: string;
  table: string;
  /** A folder that does not exist yet, on disk or in S3. */
  to: string;
  format: Format;
  runner?: Runner;
}

export interface Part {
  name: string;
  rows: number;
  bytes: number;
}

export interface ExportedParts {
  location: string;
  rows: number;
  /** In the order of the table's rows. */
  parts: Part[];
  /** Sentences on what is missing from the rows. */
  warnings: string[];
}

export interface PartInput<Format extends string = string> {
  table: TableAddress;
  /** Absent for operator state, which is one part. */
  groups?: KeyGroupRange;
  /** The folder itself goes only to this thread. */
  folder: string | FolderWriter;
  /** Of every part's name. It is this export's own, since S3 lets two exports begin in one folder. */
  prefix: string;
  index: number;
  format: Format;
}

/** A keyed table's warnings follow from `notes`. */
export type PartResult = Part & Partial<SliceResult> & { warnings?: string[] };

/** Each attempt writes under a name of its own, so a unit may run twice, even at once. */
export async function writePart(
  { table, folder: given, prefix, index, format }: PartInput,
  { signal }: UnitContext,
  pieces: AsyncIterable<Uint8Array>,
  countRows: () => number,
): Promise<Part> {
  const { storage } = await openAddress(table.snapshot);
  const folder = typeof given === "string" ? await storage.joinFolder?.(given, signal) : given;
  if (!folder) throw new SavescopeError({ problem: "this storage cannot be written from several threads or machines" });
  const name = `${prefix}${String(index).padStart(5, "0")}-${randomUUID().slice(0, 8)}.${format}`;
  const sink = await folder.createFile(name);
  let bytes = 0;
  try {
    for await (const piece of pieces) {
      await sink.write(piece);
      bytes += piece.length;
    }
    await sink.finish();
  } catch (error) {
    await sink.abort();
    if (folder !== given) await folder.discard();
    throw error;
  }
  return { name, rows: countRows(), bytes };
}

export const TEXT_PART: Task<PartInput<ExportFormat>, PartResult> = {
  name: "tables.text-part",
  async run(input, unit) {
    const { groups: range, format } = input;
    const table = await openTable(input.table);
    const found: SliceResult & { warnings: string[] } = { notes: [], warnings: [] };
    let rows = 0;
    const progress = (fraction: number, soFar = 0): void => unit.progress(fraction, (rows = soFar));
    async function* pieces(): AsyncGenerator<Uint8Array> {
      if (!range) {
        const onWarning = (warning: string): void => void found.warnings.push(warning);
        yield* table.exportBytes(format, {
          signal: unit.signal,
          onWarning,
          onProgress: (done) => progress(done.fraction, done.rows),
        });
        return void found.warnings.push(...table.warnings);
      }
      yield Buffer.from(new RowFormatter(format, table.outline.columns).syntax.heading);
      // A sink may keep what it is given.
      for await (const piece of exportSlice({ table: input.table, range }, format, { ...unit, progress }, found))
        yield piece.slice();
    }
    return { ...(await writePart(input, unit, pieces(), () => rows)), ...found };
  },
};

/** Tools read every part in the folder, whatever the manifest says. */
async function expectNoOtherPart(storage: Storage, folder: string, prefix: string, kept: Set<string>): Promise<void> {
  const stray = (await storage.list(folder)).find(({ name }) => name.startsWith(prefix) && !kept.has(name));
  if (!stray) return;
  throw new SavescopeError({
    file: joinLocation(folder, stray.name),
    problem: "a unit that ran twice has left this part, which could not be removed and would repeat rows",
    remedy: "Allow deleting there, and export again.",
  });
}

/** All or nothing: if it fails or is stopped, the folder is removed. */
export async function writeParts<Format extends string>(
  runParts: (runner: Runner, units: Unit<PartInput<Format>>[], options: RunOptions) => Promise<PartResult[]>,
  snapshot: Snapshot,
  options: PartsOptions<Format>,
): Promise<ExportedParts> {
  const { operator, format, signal, onProgress } = options;
  const table = await snapshot.table(operator, options.table, options);
  const keyed = table instanceof KeyedTable ? table : undefined;
  const runner = options.runner ?? (keyed ? storedRunner(keyed) : THIS_THREAD);
  const slices = keyed ? slicesOfTable(keyed, { slots: runner.slots, largest: LARGEST_PART }) : [undefined];
  const location = resolveLocation(options.to);
  await snapshot.expectOutside(location);
  const folder = await snapshot.storage.createFolder(location, signal);
  try {
    const prefix = `part-${randomUUID().slice(0, 8)}-`;
    const keepOnly = runner === THIS_THREAD ? undefined : folder.share?.(prefix);
    const common = {
      table: tableAddress(snapshot, operator, options.table, options),
      folder: runner === THIS_THREAD ? folder : location,
      prefix,
      format,
    };
    const units = slices.map((slice, index) => ({
      input: { ...common, index, groups: slice && { first: slice.first, count: slice.count } },
      weight: slice?.bytes ?? 1,
    }));
    const results = await runParts(runner, units, {
      signal,
      onProgress: ({ fraction, rows }) => onProgress?.({ fraction, rows }),
    });
    const parts = results.map(({ name, rows, bytes }) => ({ name, rows, bytes }));
    const kept = new Set(parts.map(({ name }) => name));
    await keepOnly?.(kept);
    await expectNoOtherPart(snapshot.storage, location, prefix, kept);

    const { onDamage } = warnOnDamage(options);
    for (const { notes = [], unfit = [] } of results) {
      keyed?.groups.notes.add(...notes);
      for (const [state, problem] of unfit) onDamage(state, { problem });
    }
    const warnings = [...new Set([...table.warnings, ...results.flatMap((result) => result.warnings ?? [])])];
    const summary = { rows: parts.reduce((sum, { rows }) => sum + rows, 0), parts, warnings };
    const manifest = { version: 1, operator, table: options.table, format, ...summary };
    await folder.commit(PARTS_MANIFEST, Buffer.from(`${formatJson(manifest, "  ")}\n`));
    return { location, ...summary };
  } catch (error) {
    await folder.discard();
    throw error;
  }
}
