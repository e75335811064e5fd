// Kills the writer, fills its disk and fails its calls, at seeded points. tests/s3/crash.test.ts kills it in S3.
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { checkTarget, openSnapshot, verifySnapshot } from "@/lib/index";
import { mapConcurrently } from "@/lib/storage/concurrency";
import { Random } from "../support/random";
import { changeSetFile, contentOf, POINTS, startWriter, WRITES } from "./writer";

const NODE_OPTIONS = `--import ${pathToFileURL(join(import.meta.dirname, "disk-faults.js"))}`;
const ERRORS_PER_WRITE = 12;
const WORDS: Record<string, string> = { ENOSPC: "the disk is full", EIO: "input or output error" };

interface Call {
  kind: string;
  path: string;
  from?: string;
}

function digestOfTree(folder: string) {
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).sort();
  const hashOf = (path: string) =>
    statSync(path).isFile() && createHash("sha256").update(readFileSync(path)).digest("hex");
  return files.map((name) => `${name} ${hashOf(join(folder, name))}`);
}

function callsIn(log: string) {
  const lines = readFileSync(log, "utf8").trim().split("\n");
  return lines.map((line) => JSON.parse(line) as Call);
}

describe.for(WRITES)("$name", (write) => {
  const folder = mkdtempSync(join(tmpdir(), "savescope-crash-"));
  const [source, targets, whole] = ["source", "targets", "targets/whole"].map((name) => join(folder, name));
  const file = changeSetFile(write, folder);
  let calls: Call[];
  let expected: Record<string, string>;

  const run = (to: string, fault: NodeJS.ProcessEnv) =>
    startWriter(write, file, source, to, { ...process.env, NODE_OPTIONS, FAULT_FOLDER: targets, ...fault }).ended;

  beforeAll(async () => {
    cpSync(write.source, source, { recursive: true });
    mkdirSync(targets);
    const FAULT_LOG = join(folder, "calls.jsonl");
    expect(await run(whole, { FAULT_LOG })).toMatchObject({ status: 0 });
    calls = callsIn(FAULT_LOG);
    expected = await contentOf(whole);
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  function points(faults: string[], count: number) {
    const random = new Random(`${write.name} ${faults}`);
    const all = faults.flatMap((FAULT) => calls.map((_, at) => ({ FAULT, FAULT_AT: String(at) })));
    return random.deal(all, count).map((fault, index) => ({ fault, to: join(targets, `${faults[0]}-${index}`) }));
  }

  async function expectWholeOrNoSavepoint(to: string, story: string) {
    expect(digestOfTree(source), story).toEqual(digestOfTree(write.source));
    if (!existsSync(join(to, "_metadata"))) return "no savepoint";
    expect((await verifySnapshot(await openSnapshot(to))).faults, story).toEqual([]);
    expect(await contentOf(to), story).toEqual(expected);
    return "whole";
  }

  /** Gives the exit status. */
  async function expectWholeOrRefusal(to: string, fault: Record<string, string>, story: string) {
    const { status, stderr } = await run(to, fault);
    const outcome = await expectWholeOrNoSavepoint(to, story);
    // A call that only tidies up, or that has a slower stand-in, may fail without harm.
    if (status === 0) expect(outcome, story).toBe("whole");
    else
      expect({ status, stderr, isLeft: existsSync(to) }, story).toEqual({
        status: 2,
        stderr: expect.stringContaining(WORDS[fault.FAULT]),
        isLeft: false,
      });
    return status;
  }

  test("every file and then the folder are synced before _metadata appears, and the folder after", () => {
    const commit = calls.findIndex(({ path }) => path === join(whole, "_metadata"));
    expect(calls[commit].kind).toBe("rename");
    const before = calls.slice(0, commit);
    const lastOf = (path: string, ...kinds: string[]) =>
      before.findLastIndex((call) => call.path === path && kinds.includes(call.kind));
    const files = readdirSync(whole).map((name) =>
      name === "_metadata" ? (calls[commit].from as string) : join(whole, name),
    );
    expect(files.length).toBeGreaterThan(1);
    for (const final of files) {
      const path = before[lastOf(final, "rename", "link")]?.from ?? final;
      expect(lastOf(path, "write", "copyFile"), final).toBeGreaterThan(-1);
      expect(lastOf(path, "sync"), final).toBeGreaterThan(lastOf(path, "write", "copyFile"));
      expect(lastOf(whole, "sync"), final).toBeGreaterThan(lastOf(final, "open", "copyFile", "rename", "link"));
    }
    for (const path of [whole, dirname(whole)]) expect(calls.slice(commit)).toContainEqual({ kind: "sync", path });
  });

  test(`killed at ${POINTS / WRITES.length} points, it leaves a whole savepoint or none, and a rerun says what to do`, async () => {
    const snapshot = await openSnapshot(source);
    const outcomes = await mapConcurrently(
      points(["kill", "kill-midway"], POINTS / WRITES.length),
      2,
      async ({ fault, to }) => {
        const story = JSON.stringify({ fault, call: calls[Number(fault.FAULT_AT)] });
        expect(await run(to, fault), story).toMatchObject({ signal: "SIGKILL" });
        const outcome = await expectWholeOrNoSavepoint(to, story);
        if (outcome === "no savepoint" && existsSync(to))
          await expect(checkTarget(snapshot, to), story).rejects.toThrow(
            /(has not finished|is empty)[^]*delete the folder/,
          );
        return outcome;
      },
    );
    expect(outcomes).toContain("no savepoint");
  });

  test.for(Object.keys(WORDS))("%s is named, and the write removes what it made", async (code) => {
    const outcomes = await mapConcurrently(points([code], ERRORS_PER_WRITE), 2, ({ fault, to }) =>
      expectWholeOrRefusal(to, fault, JSON.stringify({ fault, call: calls[Number(fault.FAULT_AT)] })),
    );
    expect(outcomes).toContain(2);
  });

  test("a read that fails, of the source or of what was written, is never taken for missing state", async () => {
    const reading = { FAULT_READS: "1", FAULT_FOLDER: folder };
    const FAULT_LOG = join(folder, "reads.jsonl");
    expect(await run(join(targets, "reading"), { ...reading, FAULT_LOG })).toMatchObject({ status: 0 });
    const reads = callsIn(FAULT_LOG);
    const chosen = new Random(`${write.name} reads`).deal([...reads.keys()], ERRORS_PER_WRITE);
    const outcomes = await mapConcurrently([...chosen.entries()], 2, async ([index, at]) => {
      const [to, story] = [join(targets, `read-${index}`), JSON.stringify({ at, call: reads[at] })];
      return expectWholeOrRefusal(to, { ...reading, FAULT: "EIO", FAULT_AT: String(at) }, story);
    });
    expect(outcomes).toContain(2);
  });
});
