// The long fuzzing run: npm run fuzz -- [TARGET…] [--seconds PER_TARGET] [--from CASE]. With `--seconds 0` it runs one case.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { parseArgs } from "node:util";
import { TARGETS } from "../tests/fuzz/targets";

const HANG_MS = 120_000;
const ROOT = join(import.meta.dirname, "..");

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: "string", default: "120" }, from: { type: "string", default: "0" } },
});
const unknown = positionals.find((name) => !(name in TARGETS));
if (unknown) throw new Error(`There is no target ${unknown}. There are: ${Object.keys(TARGETS).join(", ")}.`);

/** By the line that threw, so that one fault is shown once. */
const shown = new Set<string>();

function report(target: string, number: number, finding: string) {
  const kind = /\n\s+at .*/.exec(finding)?.[0] ?? finding;
  if (!shown.has(kind)) console.log(`\nnpm run fuzz -- ${target} --seconds 0 --from ${number}\n${finding}\n`);
  shown.add(kind);
  process.exitCode = 1;
}

async function fuzz(target: string) {
  const counts = { read: 0, refused: 0, findings: 0 };
  let number = Number(values.from);
  const command = ["--max-old-space-size=512", "scripts/run.js", "tests/fuzz/child.ts", target, `${number}`];
  const child = spawn(process.execPath, [...command, values.seconds], { cwd: ROOT, stdio: ["ignore", 1, 2, "pipe"] });
  const watchdog = setTimeout(() => child.kill("SIGKILL"), HANG_MS);
  createInterface(child.stdio[3] as Readable).on("line", (line) => {
    const said = JSON.parse(line) as { starts?: number; outcome?: "read" | "refused"; finding?: string };
    watchdog.refresh();
    number = said.starts ?? number;
    if (said.outcome) counts[said.outcome]++;
    if (said.finding === undefined) return;
    counts.findings++;
    report(target, number, said.finding);
  });
  const [status, signal] = await once(child, "close");
  clearTimeout(watchdog);
  if (status !== 0) report(target, number, signal === "SIGKILL" ? `${target} hung.` : `${target} died.`);
  console.log(`${target}: ${counts.read} read, ${counts.refused} refused, ${counts.findings} findings`);
}

for (const target of positionals.length > 0 ? positionals : Object.keys(TARGETS)) await fuzz(target);
