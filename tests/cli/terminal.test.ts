import { afterEach, expect, test, vi } from "vitest";
import { printError, progressLine } from "@/cli/terminal";

const wasTerminal = process.stderr.isTTY;

function capture(isTerminal: boolean) {
  vi.useFakeTimers();
  process.stderr.isTTY = isTerminal;
  const written: string[] = [];
  vi.spyOn(process.stderr, "write").mockImplementation((text) => written.push(String(text)) > 0);
  return written;
}

afterEach(() => {
  process.stderr.isTTY = wasTerminal;
  vi.useRealTimers();
  vi.restoreAllMocks();
});

test("progress is drawn on a terminal once work has lasted, and makes way for a message", () => {
  const written = capture(true);
  const show = progressLine();
  show("writing", 0.1);
  expect(written).toEqual([]);
  vi.advanceTimersByTime(200);
  show("writing", 0.5);
  printError("Done.");
  expect(written).toEqual([`\r\x1b[K${"█".repeat(12)}${"░".repeat(12)}  50%  writing`, "\r\x1b[K", "Done.\n"]);
});

test("progress never goes into a pipe", () => {
  const written = capture(false);
  const show = progressLine();
  vi.advanceTimersByTime(200);
  show("writing", 0.5);
  expect(written).toEqual([]);
});
