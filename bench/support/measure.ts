import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";

export interface Measurement {
  name: string;
  seconds: number;
  /** Peak resident memory, in millions of bytes. */
  peakMb: number;
  /** How many lines the process printed. */
  lines: number;
  /** The start of what it printed. */
  head: string;
}

const NEWLINE = 0x0a;
const HEAD_LENGTH = 65_536;

async function summarise(output: Readable): Promise<Pick<Measurement, "lines" | "head">> {
  let lines = 0;
  let head = "";
  for await (const chunk of output as AsyncIterable<Buffer>) {
    if (head.length < HEAD_LENGTH) head += chunk.toString();
    for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) lines++;
  }
  return { lines, head };
}

/** Runs a script in a Node process of its own, start-up included, and prints its figures. */
export async function measureScript(
  name: string,
  script: string,
  args: string[],
  expectedStatus = 0,
): Promise<Measurement> {
  const started = performance.now();
  const child = spawn(process.execPath, ["--import", "./bench/support/report-usage.js", script, ...args], {
    stdio: ["ignore", "pipe", "inherit", "pipe"],
  });
  const [output, usage, [status]] = await Promise.all([
    summarise(child.stdout as Readable),
    text(child.stdio[3] as Readable),
    once(child, "close"),
  ]);
  const seconds = (performance.now() - started) / 1000;
  if (status !== expectedStatus) throw new Error(`${name} ended with status ${status}.`);

  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(usage) as NodeJS.ResourceUsage;
  const peakMb = (maxRSS * 1024) / 1e6;
  const cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
  const figures = [`${seconds.toFixed(2)} s`, `${cpuSeconds.toFixed(2)} s CPU`, `${peakMb.toFixed(0)} MB`];
  console.log(`  ${name.padEnd(16)}${figures.map((figure) => figure.padStart(14)).join("")}`);
  return { name, seconds, peakMb, ...output };
}

/** Measures `savescope ARGS…`. */
export function measureCommand(name: string, args: string[], expectedStatus = 0): Promise<Measurement> {
  return measureScript(name, "bin/savescope.js", args, expectedStatus);
}
