import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { SavescopeError } from "../bytes/errors";
import { OWN_URL } from "../bytes/own-url";
import { isThreadKeptFree, keepThisThreadFree } from "./free-thread";
import { Scheduler } from "./local-runner";
import type { LocalRunner } from "./model";
import { Pool } from "./pool";
import { runHere } from "./unit";

/** Each thread costs memory, and three take the heaviest work to about 512 MB. */
const MOST_THREADS_BY_DEFAULT = 3;
const MOST_THREADS = 256;

/** Less work is done before a thread has started. */
const LEAST_BYTES_FOR_THREADS = 8 * 1024 * 1024;

/** The bundle's chunks lie beside it. Tests and benchmarks run this file from its source. */
const SCRIPT = new URL(OWN_URL.endsWith(".ts") ? "../../dist/worker.js" : "worker.js", OWN_URL);

const pool = new Pool(SCRIPT);
let isInsideUnit = false;

export const THIS_THREAD: LocalRunner = new Scheduler(1, runHere);

/** For a thread or process that runs units: those start no threads of their own. */
export function stayInThisThread(): void {
  isInsideUnit = true;
}

/** The runner for work that goes through about so many bytes. `most` lowers the default number of threads. */
export function localRunner(bytes: number, most = Infinity): LocalRunner {
  const isSmall = chosenThreads() === undefined && bytes < LEAST_BYTES_FOR_THREADS;
  const threads = isSmall && !isThreadKeptFree() ? 0 : threadCount(most);
  return threads > 0 ? new Scheduler(isSmall ? 1 : threads, pool.executor(threads)) : THIS_THREAD;
}

/** One unit at a time, and all on the same thread. */
export function onOneThread(runner: LocalRunner): LocalRunner {
  return runner === THIS_THREAD ? runner : new Scheduler(1, pool.executor(1));
}

/** For a server: until the result is called, worker threads stand ready with this task, and do all the reading. */
export function serveFromThreads(task: string): () => void {
  pool.keepReady(threadCount(), task);
  const release = keepThisThreadFree();
  return () => {
    release();
    if (!isThreadKeptFree()) pool.keepReady(0, task);
  };
}

function threadCount(most = Infinity): number {
  // A program that has bundled the library anew has left the script behind.
  if (isInsideUnit || !existsSync(SCRIPT)) return 0;
  return chosenThreads() ?? Math.min(availableParallelism(), MOST_THREADS_BY_DEFAULT, most);
}

function chosenThreads(): number | undefined {
  const text = process.env.SAVESCOPE_THREADS?.trim();
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= MOST_THREADS) return Number(text);
  const remedy = `Set it to a number of worker threads from 0 to ${MOST_THREADS}, or unset it.`;
  throw new SavescopeError({ problem: `SAVESCOPE_THREADS is ${JSON.stringify(text)}`, remedy });
}
