import { expect } from "vitest";
import type { Change, Snapshot } from "@/lib/index";
import { comparableRows, parseLines } from "./exact-json";
import { ExpectedState, timerRow } from "./expected-state";
import { type Flink, type Report, type Request, last } from "./flink";
import { ASYNC_SNAPSHOTS_JOB, SNAPSHOTS_JOB, allRounds } from "./snapshots";

export const KEYS = 200;
const NEW_KEY = `account-${KEYS}`;
const PROBE = { report: { keys: KEYS + 1 } };

/** What every way of snapshotting must hold, as the heap backend reports it. */
export async function referenceReport(flink: Flink): Promise<Report> {
  return last((await flink.call(SNAPSHOTS_JOB, { settleWith: "native", steps: allRounds(KEYS) })).reports);
}

/** Exports the tables that `like` has. */
export async function exportedReport(snapshot: Snapshot, like: Report): Promise<Report> {
  const report: Report = {};
  for (const [operator, tables] of Object.entries(like)) {
    for (const name of Object.keys(tables)) {
      let text = "";
      for await (const piece of (await snapshot.table(operator, name)).export("jsonl")) text += piece;
      (report[operator] ??= {})[name] = comparableRows(parseLines(text));
    }
  }
  return report;
}

/** Changes to each kind of state, and what a job should then see. */
export function someEdits(before: Report): { changes: Change[]; expected: Report } {
  const operator = "ledger";
  const withTimers = new Set(before.ledger.timers.map(({ key }) => key));
  const [edited, deleted] = before.ledger.keyed.filter(({ key, tags }) => tags && withTimers.has(key));
  const [key, deletedKey] = [edited.key, deleted.key] as string[];
  const visit = before.visits.windows[0] as { key: string; window: string };

  const expected = new ExpectedState(before);
  expected.setCells(operator, key, { balance: -1, notes: ["a,b", "c"], tags: { ...(edited.tags as object), new: 7 } });
  expected.setCells(operator, NEW_KEY, { total: 5 });
  expected.removeKey(operator, deletedKey, ["keyed", "timers"]);
  expected.rows(operator, "timers").push(timerRow(NEW_KEY, "event", 77));
  expected.rows("visits", "windows")[0].pages = [44, 45];
  const changes: Change[] = [
    { op: "set", operator, key, state: "balance", value: -1 },
    { op: "set", operator, key, state: "notes", value: ["a,b", "c"] },
    { op: "putEntry", operator, key, state: "tags", entryKey: "new", value: 7 },
    { op: "set", operator, key: NEW_KEY, state: "total", value: 5 },
    { op: "deleteKey", operator, key: deletedKey },
    { op: "addTimer", operator, key: NEW_KEY, domain: "event", timestamp: 77 },
    { op: "set", operator: "visits", key: visit.key, window: visit.window, state: "pages", value: [44, 45] },
  ];
  return { changes, expected: expected.toReport() };
}

/** Restores a snapshot, and compares all that the job then sees. */
export async function expectRestored(
  flink: Flink,
  job: string,
  request: Omit<Request, "steps">,
  expected: Report,
): Promise<void> {
  if (job !== ASYNC_SNAPSHOTS_JOB) {
    const { reports } = await flink.call(job, { settleWith: "native", ...request, steps: [PROBE] });
    expect(last(reports)).toEqual(expected);
    return;
  }
  // Its ledger shows timers only by firing them.
  const steps = [PROBE, { watermark: 1_000_000 }, { report: { keys: 0 } }];
  const [before, after] = (await flink.call(job, { settleWith: "native", ...request, steps })).reports;
  expect(before).toEqual({ ...expected, ledger: { keyed: expected.ledger.keyed } });
  expect(after.ledger.fired).toEqual(expected.ledger.timers.filter(({ domain }) => domain === "event"));
}
