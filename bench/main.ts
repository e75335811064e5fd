// npm run bench -- --help. The suites are the other .ts files of this folder. Exit 1 on a missed target, 2 on a failure.
import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import path from "node:path";
import { DATA } from "./support/data";
import { describeMachine } from "./support/machine";
import { parseOptions } from "./support/options";
import { reportOf, writeDocs } from "./support/report";
import { type Results, loadResults } from "./support/results";
import { Bench, type Suite } from "./support/suite";

const FIRST = "compare";
const ONLY_BY_NAME = ["gigabytes", "operations"];

const others = readdirSync("bench")
  .filter((file) => file.endsWith(".ts") && file !== "main.ts")
  .map((file) => path.basename(file, ".ts"))
  .filter((name) => name !== FIRST && !ONLY_BY_NAME.includes(name));
const options = parseOptions([FIRST, ...others, ...ONLY_BY_NAME], [FIRST, ...others]);

/** A suite that fails does not keep the others from running. */
async function runSuite(name: string, results: Results): Promise<void> {
  console.log(`\n${name}`);
  const folder = mkdtempSync(path.join(DATA, "running-"));
  const bench = new Bench(name, options, results, folder);
  results.tasks = results.tasks.filter(({ suite, task }) => suite !== name || task !== "answers");
  try {
    await ((await import(`./${name}.ts`)) as { run: Suite }).run(bench);
  } catch (error) {
    console.error(error);
    bench.target("answers", "the suite runs to its end, and every answer is right", false);
    process.exitCode = 2;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function runSuites(): Promise<Results> {
  const results: Results =
    options.keep && existsSync(options.json)
      ? loadResults(options.json)
      : { version: 1, machine: describeMachine(), commands: [], tasks: [] };
  results.commands.push(process.argv.slice(2).join(" "));
  for (const name of options.suites) await runSuite(name, results);
  for (const unknown of options.tasks?.filter((name) => !results.tasks.some(({ task }) => task === name)) ?? []) {
    console.error(`No task named ${unknown} has run. docs/performance.md lists each suite's tasks.`);
    process.exitCode = 2;
  }
  return results;
}

const results = options.report ? loadResults(options.json) : await runSuites();
console.log(`\n${reportOf(results)}\n\nAs JSON: ${options.json}`);
if (options.docs) writeDocs(results);
if (results.tasks.some(({ targets }) => targets.some(({ isMet }) => !isMet))) process.exitCode ??= 1;
