// Loaded into a server. On SIGUSR2 it collects its garbage, and prints what it still holds.
import { readdirSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { isMainThread } from "node:worker_threads";

async function report() {
  // What a finalizer lets go is freed only by the next round.
  for (let round = 0; round < 3; round++) await setTimeout(100, globalThis.gc());
  const { heapUsed, external, rss } = process.memoryUsage();
  console.log(`holds ${JSON.stringify({ held: heapUsed + external, rss, files: readdirSync("/dev/fd").length })}`);
}

if (isMainThread) process.on("SIGUSR2", report);
