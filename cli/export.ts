import { Option, type Command } from "commander";
import { openSql } from "../lib/sql/index";
import { FILE_FORMATS, type FileFormat } from "../lib/sql/model";
import type { ScanOptions } from "../lib/tables/model";
import type { Snapshot } from "../lib/tables/snapshot";
import { formatOfFile, OUT_HELP, writeOutput } from "./output";
import { openSource, OPERATOR_HELP, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { cancellable, counted, printWarning, progressLine } from "./terminal";

interface ExportFlags extends SourceFlags {
  operator: string;
  table: string;
  format?: FileFormat;
  out?: string;
}

export function registerExport(program: Command): void {
  const command = program
    .command("export")
    .description("print one whole table")
    .argument("<PATH>", PATH_HELP)
    .requiredOption("--operator <OP>", OPERATOR_HELP)
    .requiredOption("--table <T>", "keyed, windows, timers, coordinator, or the name of an operator state")
    .addOption(new Option("--format <FORMAT>", "by default what FILE ends in, or jsonl").choices(FILE_FORMATS))
    .option("--out <FILE>", OUT_HELP);
  withSourceFlags(command).action(async (path: string, flags: ExportFlags) => {
    const snapshot = await openSource(path, flags);
    const table = await snapshot.table(flags.operator, flags.table);
    const format = flags.format ?? formatOfFile(flags.out) ?? "jsonl";
    const showProgress = progressLine();
    await cancellable(async (signal) => {
      const options: ScanOptions = {
        signal,
        onWarning: printWarning,
        onProgress: ({ fraction, rows }) => showProgress(counted(rows, "row"), fraction),
      };
      const pieces = format === "parquet" ? parquetOf(snapshot, flags, options) : table.export(format, options);
      await writeOutput(snapshot, pieces, { out: flags.out, format, signal });
    });
    table.warnings.forEach(printWarning);
  });
}

/** An export leaves no copy of the state in the cache. */
async function* parquetOf(
  snapshot: Snapshot,
  { operator, table }: ExportFlags,
  options: ScanOptions,
): AsyncGenerator<Uint8Array> {
  const session = await openSql(snapshot, { cacheFrom: Infinity });
  try {
    yield* session.parquet(operator, table, options);
  } finally {
    session.close();
  }
}
