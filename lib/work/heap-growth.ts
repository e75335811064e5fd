import { setFlagsFromString } from "node:v8";

/** Four times, which is the most that V8 chooses by itself. */
const GROWTH_PERCENT = 300;
/** Once a flag has changed, Node compiles its own modules anew. A short command is done by then. */
const DELAY_MS = 400;

/**
 * For a process of our own that does one job. V8 counts buffers against the small heap of a thread that streams, so it
 * would collect fully many times a second, and each time drop compiled code. The setting holds for all threads.
 */
export function letHeapsGrow(): void {
  setTimeout(() => setFlagsFromString(`--heap-growing-percent=${GROWTH_PERCENT}`), DELAY_MS).unref();
}
