import { Option, type Command } from "commander";
import { resolveLocation } from "../lib/storage/location";
import type { ExportFormat } from "../lib/tables/model";
import type { Snapshot } from "../lib/tables/snapshot";
import { openSource, OPERATOR_HELP, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { cancellable, counted, print, printWarning, progressLine } from "./terminal";

interface ExportFlags extends SourceFlags {
  operator: string;
  table: string;
  format?: ExportFormat;
  out?: string;
}

export function registerExport(program: Command): void {
  const command = program
    .command("export")
    .description("print one whole table")
    .argument("<PATH>", PATH_HELP)
    .requiredOption("--operator <OP>", OPERATOR_HELP)
    .requiredOption("--table <T>", "keyed, windows, timers, coordinator, or the name of an operator state")
    .addOption(
      new Option("--format <FORMAT>", "by default jsonl, or csv for a FILE that ends in .csv").choices([
        "jsonl",
        "csv",
      ]),
    )
    .option("--out <FILE>", "write to this file, on disk or in S3, instead of standard output");
  withSourceFlags(command).action(async (path: string, flags: ExportFlags) => {
    const snapshot = await openSource(path, flags);
    const table = await snapshot.table(flags.operator, flags.table);
    const format = flags.format ?? (/\.csv$/i.test(flags.out ?? "") ? "csv" : "jsonl");
    const showProgress = progressLine();
    await cancellable(async (signal) => {
      const text = table.export(format, {
        signal,
        onWarning: printWarning,
        onProgress: ({ fraction, rows }) => showProgress(counted(rows, "row"), fraction),
      });
      if (flags.out !== undefined) return writeFile(snapshot, resolveLocation(flags.out), text, signal);
      for await (const piece of text) if (!(await print(piece))) return;
    });
    table.warnings.forEach(printWarning);
  });
}

/** The file appears only when it is whole, so a failed export never passes for a complete one. */
async function writeFile(
  snapshot: Snapshot,
  file: string,
  text: AsyncIterable<string>,
  signal: AbortSignal,
): Promise<void> {
  await snapshot.expectOutside(file);
  const sink = await snapshot.storage.createFile(file, signal);
  try {
    for await (const piece of text) await sink.write(Buffer.from(piece));
    await sink.finish();
  } catch (error) {
    await sink.abort();
    throw error;
  }
}
