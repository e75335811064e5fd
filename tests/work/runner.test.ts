import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { FormatError, MissingFileError, SavescopeError, TruncatedError } from "@/lib/bytes/errors";
import { Scheduler } from "@/lib/work/local-runner";
import { Pool } from "@/lib/work/pool";
import { runHere } from "@/lib/work/unit";
import { toy, type Toy } from "./toy-tasks";

const folder = mkdtempSync(join(tmpdir(), "savescope-pool-"));
const outfile = join(folder, "worker.mjs");
buildSync({ entryPoints: ["tests/work/toy-worker.ts"], outfile, bundle: true, platform: "node", format: "esm" });
afterAll(() => rmSync(folder, { recursive: true }));

const threads = new Scheduler(2, new Pool(pathToFileURL(outfile)).executor(2));
const stage = (...toys: Omit<Toy, "id">[]) => ({
  task: toy,
  units: toys.map((input, id) => ({ input: { ...input, id }, weight: 1 })),
});

describe.for([
  { name: "threads", runner: threads },
  { name: "this thread", runner: new Scheduler(2, runHere) },
])("$name", ({ runner }) => {
  test("results keep the order of the units, and progress adds up", async () => {
    let last;
    const results = await runner.run(stage({ pauseMs: 30 }, {}, {}), { onProgress: (progress) => (last = progress) });
    expect(results.map(({ id }) => id)).toEqual([0, 1, 2]);
    expect(last).toEqual({ fraction: 1, rows: 30, bytes: 300 });
  });

  test("a stream keeps the order of the units", async () => {
    const seen = [];
    for await (const event of runner.stream(stage({ pauseMs: 30, pieces: 2 }, { pieces: 2 }, {})))
      seen.push("bytes" in event ? event.bytes.join(".") : `end ${event.result.id}`);
    expect(seen).toEqual(["0.0", "0.1", "end 0", "1.0", "1.1", "end 1", "end 2"]);
  });

  test("units wait for a slow reader, and stop when it leaves", async () => {
    const counter = new Int32Array(new SharedArrayBuffer(4));
    const endless = { pieces: 1e6, pieceSize: 1 << 20, counter };
    for await (const event of runner.stream(stage(endless, endless, endless))) {
      expect(event.unit).toBe(0);
      await setTimeout(150);
      break;
    }
    expect(counter[0]).toBeLessThan(70);
  });

  test("the error is that of the first unit to fail in order, with its class and fields", async () => {
    const error = await runner.run(stage({ pauseMs: 40, fails: true }, { fails: true }, {})).catch((thrown) => thrown);
    expect(error).toMatchObject({ message: "part, byte 0: it ends early.", file: "part", name: "TruncatedError" });
    const classes = [TruncatedError, FormatError, SavescopeError, Error, MissingFileError];
    expect(classes.map((type) => error instanceof type)).toEqual([true, true, true, true, false]);
  });

  test("a stream gives all that precedes a failure, and later units do not hold it up", async () => {
    const seen = [];
    const read = async () => {
      const toys = stage({ pauseMs: 100, pieces: 1, fails: true }, { pieces: 1e6, pieceSize: 1 << 20 });
      for await (const event of runner.stream(toys)) seen.push(event.unit);
    };
    await expect(read()).rejects.toThrow("byte 0");
    expect(seen).toEqual([0]);
  });

  test("a signal stops the units with its own reason", async () => {
    const stopper = new AbortController();
    const running = runner.run(stage({ pauseMs: 1e6 }, { pauseMs: 1e6 }, {}), { signal: stopper.signal });
    await setTimeout(10);
    stopper.abort(new RangeError("enough"));
    await expect(running).rejects.toThrow(new RangeError("enough"));
  });

  test.for([2, 3 << 20])("blocks of %d bytes arrive by sender, then as sent", async (pieceSize) => {
    const senders = stage({ pauseMs: 30, pieceSize, sendTo: [7, -1, 7, 7] }, { pieceSize, sendTo: [-1, 7] });
    const { received } = await runner.shuffle(senders, stage({ receive: 7 }, { receive: -1 }, { receive: 3 }));
    const blocks = (...names: string[]) => names.map((name) => `${name}:${pieceSize}`);
    expect(received.map((result) => result.received)).toEqual([
      blocks("0.0", "0.2", "0.3", "1.1"),
      blocks("0.1", "1.0"),
      [],
    ]);
  });

  test("output that nobody takes is an error", async () => {
    await expect(runner.run(stage({ pieces: 1 }))).rejects.toThrow("only `stream` takes");
  });
});

test("units are spread over the threads, and a short one passes long ones", async () => {
  const stopper = new AbortController();
  const long = threads.run(stage({ pauseMs: 1e6 }, { pauseMs: 1e6 }), stopper).catch(() => "stopped");
  const results = await threads.run(stage({ pauseMs: 10 }, { pauseMs: 10 }));
  expect(new Set([0, ...results.map(({ threadId }) => threadId)]).size).toBe(3);
  stopper.abort();
  expect(await long).toBe("stopped");
});

test("a thread that dies fails its unit, and is replaced", async () => {
  await expect(threads.run(stage({ exits: true }))).rejects.toThrow("ended with status 3");
  expect(await threads.run(stage({}, {}, {}))).toHaveLength(3);
});

test("an idle thread ends, unless it is kept ready and holds little", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const pool = new Pool(pathToFileURL(outfile));
  async function runAndIdle(input = {}) {
    const [{ threadId }] = await new Scheduler(1, pool.executor(1)).run(stage(input));
    vi.advanceTimersByTime(60_000);
    return threadId;
  }
  expect(await runAndIdle()).not.toBe(await runAndIdle());
  pool.keepReady(1, toy.name);
  const ready = await runAndIdle();
  expect(await runAndIdle({ pieceSize: 100_000_000 })).toBe(ready);
  const replacement = await runAndIdle();
  expect(replacement).not.toBe(ready);
  pool.keepReady(0, toy.name);
  vi.advanceTimersByTime(60_000);
  expect(await runAndIdle()).not.toBe(replacement);
});
