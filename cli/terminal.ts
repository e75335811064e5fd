import { errorCode, explainDiskError } from "../lib/storage/disk-errors";

export const EXIT = { done: 0, no: 1, wrong: 2, cancelled: 130 } as const;

const REDRAW_EVERY_MS = 100;
const BAR_WIDTH = 24;
let isProgressShown = false;

/** Names come from the snapshot, and must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/(?!\n)\p{Cc}/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function clearProgress(): void {
  if (isProgressShown) process.stderr.write("\r\x1b[K");
  isProgressShown = false;
}

export function printError(sentence: string): void {
  clearProgress();
  process.stderr.write(`${printable(sentence)}\n`);
}

export function printWarning(sentence: string): void {
  printError(`Warning: ${sentence}`);
}

/** One line that redraws itself, on a terminal only. Work that ends at once never shows it. */
export function progressLine(): (label: string, fraction: number) => void {
  let drawnAt = Date.now();
  return (label, fraction) => {
    if (!process.stderr.isTTY || Date.now() - drawnAt < REDRAW_EVERY_MS) return;
    drawnAt = Date.now();
    const bar = "█".repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
    process.stderr.write(`\r\x1b[K${bar} ${String(Math.floor(fraction * 100)).padStart(3)}%  ${label}`);
    isProgressShown = true;
  };
}

// Each write reports its own failure, below.
process.stdout.on("error", () => undefined);

/** Waits until the text is taken. False once the reader has gone, as `head` does. */
export function print(text: string | Uint8Array): Promise<boolean> {
  if (process.stdout.isTTY) clearProgress();
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error) => {
      if (!error || errorCode(error) === "EPIPE") resolve(!error);
      else reject(explainDiskError(error, "standard output"));
    });
  });
}

export async function printLines(lines: readonly string[]): Promise<void> {
  await print(`${printable(lines.join("\n"))}\n`);
}

export class Cancelled extends Error {}

/** Lets Ctrl-C stop `work` in good order, so that it removes what it made. A second one ends the process at once. */
export async function cancellable<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const cancel = (): void => controller.abort(new Cancelled());
  process.once("SIGINT", cancel).once("SIGTERM", cancel);
  try {
    return await work(controller.signal);
  } finally {
    process.off("SIGINT", cancel).off("SIGTERM", cancel);
    clearProgress();
  }
}
