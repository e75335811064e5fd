import type { Command } from "commander";
import { SavescopeError } from "../lib/bytes/errors";
import { formatJson, parseJson } from "../lib/values/json";
import type { Value } from "../lib/values/value";
import { openSource, OPERATOR_HELP, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { EXIT, print, printError, printWarning } from "./terminal";

export function registerGet(program: Command): void {
  const command = program
    .command("get")
    .description("print one key's row of the keyed table; exit 1 if there is none")
    .argument("<PATH>", PATH_HELP)
    .requiredOption("--operator <OP>", OPERATOR_HELP)
    .requiredOption("--key <JSON>", `the key as JSON: 42, '"alice"', '{"f0": "eu", "f1": 7}'`);
  withSourceFlags(command).action(async (path: string, flags: SourceFlags & { operator: string; key: string }) => {
    const key = parseKey(flags.key);
    const snapshot = await openSource(path, flags);
    const table = await snapshot.keyedTable(flags.operator);
    let isFound = false;
    for await (const piece of table.exportKey(key)) {
      isFound = true;
      if (!(await print(piece))) return;
    }
    if (!isFound) await table.expectAbsent(key);
    table.warnings.forEach(printWarning);
    if (isFound) return;
    printError(`The operator ${flags.operator} has no state for the key ${formatJson(key)}.`);
    process.exitCode = EXIT.no;
  });
}

function parseKey(text: string): Value {
  try {
    return parseJson(text, "--key");
  } catch (error) {
    if (!(error instanceof SavescopeError) || /^\s*[[{]/.test(text)) throw error;
    const remedy = `A string needs its double quotes, and the shell single ones around them: --key '${JSON.stringify(text)}'.`;
    throw new SavescopeError({ problem: `the key ${text} is not JSON`, remedy });
  }
}
