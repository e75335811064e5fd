import { buffer } from "node:stream/consumers";
import { InvalidArgumentError, Option, type Command } from "commander";
import { decodeTextFile } from "../lib/bytes/text-file";
import { openSql, type FileFormat, type QueryOptions, type SqlSession } from "../lib/sql/index";
import { FILE_FORMATS } from "../lib/sql/model";
import { counted } from "../lib/values/counted";
import { formatOfFile, OUT_HELP, writeOutput } from "./output";
import { resultTable } from "./result-table";
import { registerSearch } from "./search";
import { openSource, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { cancellable, printable, printWarning, progressLine } from "./terminal";

type Attachment = [name: string, path: string];

interface SqlFlags extends SourceFlags {
  format?: FileFormat | "table";
  out?: string;
  attach?: Attachment[];
  memoryLimit?: string;
  cache: boolean;
}

const EXAMPLES = `
Examples:
  savescope sql PATH 'show tables'
  savescope sql PATH 'select * from "accounts"."keyed" order by balance desc limit 10'
  savescope sql PATH 'select * from savepoint_metadata()' --format jsonl
  savescope sql NEW --attach old=OLD 'from "accounts"."keyed" anti join old."accounts"."keyed" o using (key)'`;

function addAttachment(text: string, earlier: Attachment[] = []): Attachment[] {
  const [, name, path] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError("Give it as NAME=PATH.");
  if (earlier.some(([taken]) => taken === name)) throw new InvalidArgumentError("That name is given twice.");
  return [...earlier, [name, path]];
}

export function registerSql(program: Command): void {
  const command = program
    .command("sql")
    .description("run a query over a snapshot's tables")
    .argument("<PATH>", PATH_HELP)
    .argument("<QUERY>", 'in DuckDB\'s SQL, where a table is "OP"."T"; - reads it from standard input')
    .addOption(
      new Option("--format <FORMAT>", "by default what FILE ends in, or table").choices(["table", ...FILE_FORMATS]),
    )
    .option("--out <FILE>", OUT_HELP)
    .option("--attach <NAME=PATH>", 'another snapshot, whose tables are NAME."OP"."T" (repeatable)', addAttachment)
    .option("--memory-limit <SIZE>", "past this, a query spills to disk (default: SAVESCOPE_SQL_MEMORY, or 512MB)")
    .option("--no-cache", "keep no copy of the loaded tables on disk")
    .addHelpText("after", EXAMPLES);
  withSourceFlags(command).action(runQuery);
  registerSearch(program);
}

async function runQuery(path: string, given: string, flags: SqlFlags): Promise<void> {
  const query = given === "-" ? decodeTextFile(await buffer(process.stdin)) : given;
  const snapshot = await openSource(path, flags);
  const opened = (flags.attach ?? []).map(async ([name, other]) => [name, await openSource(other, flags)] as const);
  const attached = Object.fromEntries(await Promise.all(opened));
  const format = flags.format ?? formatOfFile(flags.out) ?? "table";
  const session = await openSql(snapshot, {
    memoryLimit: flags.memoryLimit,
    cacheFrom: flags.cache ? undefined : Infinity,
  });
  const showProgress = progressLine();
  await cancellable((signal) => {
    const options: QueryOptions = {
      attached,
      signal,
      onWarning: printWarning,
      onProgress: ({ table, rows, fraction }) =>
        showProgress(`loading ${printable(table)}: ${counted(rows, "row")}`, fraction),
    };
    const pieces = format === "table" ? tableOf(session, query, options) : session.export(query, format, options);
    return writeOutput(snapshot, pieces, { out: flags.out, format, signal });
  }).finally(() => session.close());
}

async function* tableOf(session: SqlSession, query: string, options: QueryOptions): AsyncGenerator<string> {
  yield* resultTable(await session.query(query, options));
}
