import type { Command } from "commander";
import { searchSnapshot, type SearchHit } from "../lib/sql/search";
import { counted } from "../lib/values/counted";
import { formatJson } from "../lib/values/json";
import { formatPath } from "../lib/values/value";
import { openSource, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { cancellable, EXIT, print, printable, printError, printWarning, progressLine } from "./terminal";
import { wholeNumber } from "./whole-number";

interface SearchFlags extends SourceFlags {
  operator?: string;
  exact?: boolean;
  limit?: number;
  json?: boolean;
}

export function registerSearch(program: Command): void {
  const command = program
    .command("search")
    .description("find a text or a number in any key or value; exit 1 if there is none")
    .argument("<PATH>", PATH_HELP)
    .argument("<TERM>", "a part of a text, in any letter case, or a number")
    .option("--operator <OP>", "search only the operator with this UID or hash")
    .option("--exact", "match only whole texts, in the same letter case")
    .option("--limit <N>", "stop after this many matches", wholeNumber(1))
    .option("--json", "print each match as a line of JSON");
  withSourceFlags(command).action(async (path: string, term: string, flags: SearchFlags) => {
    const snapshot = await openSource(path, flags);
    const showProgress = progressLine();
    let count = 0;
    await cancellable(async (signal) => {
      const hits = searchSnapshot(snapshot, term, {
        operator: flags.operator,
        exact: flags.exact,
        signal,
        onWarning: printWarning,
        onProgress: ({ fraction, rows }) => showProgress(counted(rows, "row"), fraction),
      });
      for await (const hit of hits) {
        count++;
        if (!(await print(`${flags.json ? formatJson(hit) : describeHit(hit)}\n`)) || count === flags.limit) return;
      }
    });
    if (count > 0) return;
    printError(`No key or value matches ${JSON.stringify(term)}.`);
    process.exitCode = EXIT.no;
  });
}

function describeHit({ uid, operator, table, identity, column, path, foundIn, text }: SearchHit): string {
  const row = Object.entries(identity).flatMap(([name, value]) =>
    value === null ? [] : `${name} ${formatJson(value)}`,
  );
  const place = `${formatPath([column, ...path])}${foundIn === "value" ? "" : ` (${foundIn})`}`;
  return printable([uid ?? operator, table, ...row, `${place}: ${text}`].join("  ")).replaceAll("\n", "\\n");
}
