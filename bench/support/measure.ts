import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import type { Command } from "./commands";
import { kibToMb } from "./machine";

export interface Run {
  seconds: number;
  cpuSeconds: number;
  /** Peak resident memory, in millions of bytes. */
  peakMb: number;
}

export interface Output {
  /** How many lines the process printed. */
  lines: number;
  /** The start of what it printed. */
  head: string;
}

const NEWLINE = 0x0a;
const HEAD_LENGTH = 65_536;

export async function summarise(output: AsyncIterable<Buffer>): Promise<Output> {
  let lines = 0;
  let head = "";
  for await (const chunk of output) {
    if (head.length < HEAD_LENGTH) head += chunk.toString();
    for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) lines++;
  }
  return { lines, head };
}

/** Runs a whole process, start-up included. GNU time ends standard error with its use of CPU and memory. */
export async function measure({ argv, env, status: expected = 0 }: Command): Promise<Run & Output> {
  const started = performance.now();
  const child = spawn("time", ["--quiet", "--format", "\n%U %S %M", ...argv], {
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const [output, errors, [status]] = await Promise.all([
    summarise(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]).catch((cause: NodeJS.ErrnoException) => {
    throw cause.code === "ENOENT" ? new Error("The benchmark needs GNU time on PATH. Install it.", { cause }) : cause;
  });
  const seconds = (performance.now() - started) / 1000;
  const errorLines = errors.trimEnd().split("\n");
  const [user, system, peakKib] = errorLines[errorLines.length - 1].split(" ").map(Number);
  if (status !== expected) {
    throw new Error(`${argv[0]} ended with status ${status}:\n${errorLines.slice(0, -1).join("\n").slice(0, 4000)}`);
  }
  return { seconds, cpuSeconds: user + system, peakMb: kibToMb(peakKib), ...output };
}
