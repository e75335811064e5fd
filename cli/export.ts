import { Option, type Command } from "commander";
import { FormatError, SavescopeError } from "../lib/bytes/errors";
import { FILE_FORMATS, type FileFormat } from "../lib/sql/model";
import type { ScanOptions } from "../lib/tables/model";
import type { Snapshot } from "../lib/tables/snapshot";
import { counted } from "../lib/values/counted";
import { isForCluster, placeOfWork, withClusterFlags, type ClusterFlags } from "./cluster";
import { formatOfFile, OUT_HELP, writeOutput } from "./output";
import { openSource, OPERATOR_HELP, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { cancellable, printLines, printWarning, progressLine } from "./terminal";
import { wholeNumber } from "./whole-number";

interface ExportFlags extends SourceFlags, ClusterFlags {
  operator: string;
  table: string;
  format?: FileFormat;
  out?: string;
  parts?: boolean;
  limit?: number;
  skipDamaged?: boolean;
}

export function registerExport(program: Command): void {
  const command = program
    .command("export")
    .description("print one whole table")
    .argument("<PATH>", PATH_HELP)
    .requiredOption("--operator <OP>", OPERATOR_HELP)
    .requiredOption("--table <T>", "keyed, windows, timers, coordinator, or the name of an operator state")
    .addOption(new Option("--format <FORMAT>", "by default what FILE ends in, or jsonl").choices(FILE_FORMATS))
    .option("--out <FILE>", OUT_HELP)
    .option("--parts", "make --out a new folder, with one file for each work unit, as on a cluster")
    .option(
      "--limit <N>",
      "only the first N rows, which needs no pass over the table",
      wholeNumber(0, Number.MAX_SAFE_INTEGER),
    )
    .option("--skip-damaged", "leave out key groups and files that are damaged, and name them in a warning");
  withClusterFlags(withSourceFlags(command)).action(async (path: string, flags: ExportFlags) => {
    const format = flags.format ?? formatOfFile(flags.out) ?? "jsonl";
    const folder = isForCluster(flags) || flags.parts ? folderForParts(flags) : undefined;
    if (format === "parquet" && flags.limit !== undefined)
      throw new SavescopeError({ problem: "one Parquet file takes no --limit", remedy: "Export JSON Lines or CSV." });
    const snapshot = await openSource(path, flags);
    try {
      await (folder === undefined
        ? exportTable(snapshot, flags, format)
        : exportInParts(snapshot, flags, format, folder));
    } catch (error) {
      if (!(error instanceof FormatError) || flags.skipDamaged) throw error;
      const { file, offset, problem, remedy = "" } = error;
      throw new FormatError({
        file,
        offset,
        problem,
        remedy: `${remedy} To export the other rows, add --skip-damaged.`.trim(),
      });
    }
  });
}

function folderForParts({ out, limit }: ExportFlags): string {
  if (limit !== undefined)
    throw new SavescopeError({
      problem: "an export in parts takes no --limit",
      remedy: "Leave out --parts or --cluster.",
    });
  if (out !== undefined) return out;
  const remedy = "Name one that does not exist yet with --out.";
  throw new SavescopeError({ problem: "an export in parts, as on a cluster, goes into a folder", remedy });
}

async function exportInParts(snapshot: Snapshot, flags: ExportFlags, format: FileFormat, to: string): Promise<void> {
  const { operator, table, skipDamaged } = flags;
  // A wrong name is refused before a job is written out.
  await snapshot.table(operator, table, { skipDamaged });
  const place = await placeOfWork(flags, { snapshots: [snapshot], target: to, needsSql: format === "parquet" });
  if (!place) return;
  const { exportParts } = await import("../lib/export-parts");
  const showProgress = progressLine();
  const onProgress: ScanOptions["onProgress"] = ({ fraction, rows }) => showProgress(counted(rows, "row"), fraction);
  const options = { ...place, operator, table, to, format, skipDamaged, onProgress, onWarning: printWarning };
  const { location, rows, parts, warnings } = await cancellable((signal) =>
    exportParts(snapshot, { ...options, signal }),
  );
  warnings.forEach(printWarning);
  await printLines([`Wrote ${counted(rows, "row")} to ${location}, in ${counted(parts.length, "part")}.`]);
}

async function exportTable(snapshot: Snapshot, flags: ExportFlags, format: FileFormat): Promise<void> {
  const { limit, skipDamaged, out } = flags;
  const table = await snapshot.table(flags.operator, flags.table, { skipDamaged });
  const showProgress = progressLine();
  await cancellable(async (signal) => {
    const options: ScanOptions = {
      signal,
      onWarning: printWarning,
      onProgress: ({ fraction, rows }) => process.stderr.isTTY && showProgress(counted(rows, "row"), fraction),
    };
    const pieces =
      format === "parquet" ? parquetOf(snapshot, flags, options) : table.exportBytes(format, { ...options, limit });
    await writeOutput(snapshot, pieces, { out, format, signal });
  });
  table.warnings.forEach(printWarning);
}

/** An export leaves no copy of the state in the cache. */
async function* parquetOf(
  snapshot: Snapshot,
  { operator, table, skipDamaged }: ExportFlags,
  options: ScanOptions,
): AsyncGenerator<Uint8Array> {
  const { openSql } = await import("../lib/sql/index");
  const session = await openSql(snapshot, { cacheFrom: Infinity });
  try {
    yield* session.parquet(operator, table, { ...options, skipDamaged });
  } finally {
    session.close();
  }
}
