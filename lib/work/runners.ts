import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { SavescopeError } from "../bytes/errors";
import { OWN_URL } from "../bytes/own-url";
import { isThreadKeptFree } from "./free-thread";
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
  const chosen = isInsideUnit ? 0 : chosenThreads();
  const threads = chosen ?? Math.min(availableParallelism(), MOST_THREADS_BY_DEFAULT, most);
  const isSmall = chosen === undefined && bytes < LEAST_BYTES_FOR_THREADS;
  // A program that has bundled the library anew has left the script behind.
  if (threads === 0 || (isSmall && !isThreadKeptFree()) || !existsSync(SCRIPT)) return THIS_THREAD;
  return new Scheduler(isSmall ? 1 : threads, pool.executor(threads));
}

function chosenThreads(): number | undefined {
  const text = process.env.SAVESCOPE_THREADS?.trim();
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= MOST_THREADS) return Number(text);
  const remedy = `Set it to a number of worker threads from 0 to ${MOST_THREADS}, or unset it.`;
  throw new SavescopeError({ problem: `SAVESCOPE_THREADS is ${JSON.stringify(text)}`, remedy });
}
