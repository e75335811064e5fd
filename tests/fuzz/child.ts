// Runs cases until its time is up. It names each before it starts, so that scripts/fuzz.ts can tell which one hung or died.
import { writeSync } from "node:fs";
import { runCase } from "./targets";

const LARGEST_ALLOCATION = 256 * 1024 * 1024;
const MOST_CPU_SECONDS = 3;

const [target, first, seconds] = process.argv.slice(2);
// Not standard output, which Node may make non-blocking: a write to it then fails when the pipe is full.
const say = (message: object) => writeSync(3, `${JSON.stringify(message)}\n`);
const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;

// The first case also collects the seeds.
await runCase(target, 0).catch(() => undefined);
const until = cpuSeconds() + Number(seconds);
let number = Number(first);
do {
  say({ starts: number });
  const [startedAt, allocated] = [cpuSeconds(), process.memoryUsage().arrayBuffers];
  try {
    const outcome = await runCase(target, number);
    if (process.memoryUsage().arrayBuffers - allocated > LARGEST_ALLOCATION) throw new Error("It allocated too much.");
    if (cpuSeconds() - startedAt > MOST_CPU_SECONDS) throw new Error("It took too long.");
    say({ outcome });
  } catch (error) {
    const { stack = String(error), cause } = error as Error;
    say({ finding: cause instanceof Error ? `${stack.split("\n")[0]}\n${cause.stack}` : stack });
  }
  number++;
} while (cpuSeconds() < until);
