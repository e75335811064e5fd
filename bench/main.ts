// npm run bench -- [SUITE…] runs the suites, which are the other .ts files of this folder. Exit 1 on a missed target.
import { readdirSync } from "node:fs";
import path from "node:path";
import type { Suite } from "./support/targets";

const suites = readdirSync("bench")
  .filter((file) => file.endsWith(".ts") && file !== "main.ts")
  .map((file) => path.basename(file, ".ts"));
const named = process.argv.slice(2);
const unknown = named.find((name) => !suites.includes(name));
if (unknown !== undefined) {
  console.error(`There is no suite named ${unknown}. Choose from: ${suites.join(", ")}.`);
  process.exit(2);
}

for (const name of named.length > 0 ? named : suites) {
  console.log(`\n${name}`);
  const { run } = (await import(`./${name}.ts`)) as { run: Suite };
  for (const { claim, isMet } of await run()) {
    console.log(`  ${isMet ? "met   " : "MISSED"} ${claim}`);
    if (!isMet) process.exitCode = 1;
  }
}
