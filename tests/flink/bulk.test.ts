// Real Flink restores savepoints that were repaired in bulk, and the job says what it sees.
import { expect, test } from "vitest";
import { openSnapshot, type Change } from "@/lib/index";
import { collect } from "../support/snapshots";
import { comparableRows } from "./support/exact-json";
import { timerRow } from "./support/expected-state";
import { last, withFlink, type Backend, type Release, type SnapshotKind } from "./support/flink";
import { rewrite } from "./support/rewrite";

const JOB = "savescope.bulk.RepairJob";
const KEYS = Array.from({ length: 60 }, (_, key) => key);
const isInRoundTwo = (key: number) => key % 2 === 0;
const isDeleted = (key: number) => key % 5 === 0;
const isUpdated = (key: number) => key % 3 > 0;

/** The earliest last access of the second round. */
async function startOfRoundTwo(source: string) {
  const rows = await collect((await (await openSnapshot(source)).table("accounts", "keyed")).rows());
  const sessions = rows.map(({ session }) => session as { value: string; lastAccess: bigint });
  return Math.min(...sessions.flatMap(({ value, lastAccess }) => (value === "session-2" ? Number(lastAccess) : [])));
}

function repairs(roundTwo: number): Change[] {
  const set = {
    balance: "balance + account.score",
    account: "struct_update(account, score := balance // 10)",
    history: "list_append(history, key)",
    "limits.weekly": "limits['daily'] * 7",
    "session.value": "upper(session.value)",
  };
  return [
    { op: "update", operator: "accounts", set, where: "key % 3 > 0" },
    { op: "delete", operator: "accounts", where: "key % 5 = 0" },
    { op: "purge", operator: "accounts", before: roundTwo },
    { op: "update", operator: "accounts", table: "timers", set: { timestamp: "timestamp + 7" }, where: "key < 30" },
    { op: "delete", operator: "accounts", table: "timers", where: "key = 31" },
    { op: "deleteTimers", operator: "accounts", after: 200_050 },
    {
      op: "update",
      operator: "totals",
      table: "windows",
      set: { "window-contents.f1": "key * 10" },
      where: `"window".start = 2000`,
    },
    { op: "delete", operator: "totals", table: "windows", where: `key < 10 AND "window".start = 1000` },
    { op: "delete", operator: "totals", table: "timers", where: "key >= 50" },
  ];
}

function account(key: number) {
  const nothing = { balance: null, account: null, extraClass: null, history: null, limits: null, session: null };
  if (isDeleted(key)) return { key, ...nothing, visits: [], devices: {} };
  const [isNew, isLate] = [isUpdated(key), isInRoundTwo(key)];
  return {
    key,
    balance: 100 * key + (isNew ? key : 0),
    account: {
      score: isNew ? 10 * key : key,
      owner: `owner-${key}`,
      rate: ["125", "12.5", "1.25"][key % 3],
      extra: key,
    },
    extraClass: key % 2 === 0 ? "java.lang.Long" : "java.lang.Short",
    history: [1, ...(isLate ? [2] : []), ...(isNew ? [key] : [])],
    limits: { daily: 10 * key, ...(isNew && { weekly: 70 * key }) },
    session: isLate ? (isNew ? "SESSION-2" : "session-2") : null,
    visits: isLate ? [2] : [],
    devices: isLate ? { "device-2": key } : {},
  };
}

const roundsOf = (key: number) => (isInRoundTwo(key) ? [1, 2] : [1]);

test.for<{ release: Release; from: Backend; snapshot: SnapshotKind; to: Backend }>([
  { release: "1.20", from: "hashmap", snapshot: "canonical", to: "rocksdb" },
  { release: "2.2", from: "rocksdb", snapshot: "checkpoint", to: "hashmap" },
])("Flink $release sees updates, deletes and purges of a $from $snapshot", ({ release, from, snapshot, to }) =>
  withFlink("bulk", release, async (flink) => {
    const rounds = [KEYS, KEYS.filter(isInRoundTwo)].map((keys, index) => ({ input: { round: index + 1, keys } }));
    const source = last((await flink.call(JOB, { backend: from, steps: [...rounds, { snapshot }] })).snapshots);
    const restore = await rewrite(flink, source, repairs(await startOfRoundTwo(source)));
    const steps = [{ report: KEYS }, { watermark: 2n ** 63n - 1n }, { report: [] }];
    const [held, fired] = (await flink.call(JOB, { restore, backend: to, parallelism: 3, steps })).reports;

    const kept = KEYS.filter((key) => !isDeleted(key));
    expect(held.accounts.keyed).toEqual(comparableRows(KEYS.map(account)));
    const timers = kept
      .filter((key) => key !== 31)
      .flatMap((key) => roundsOf(key).map((round) => ({ key, at: 100_000 * round + key + (key < 30 ? 7 : 0) })))
      .flatMap(({ key, at }) => (at > 200_050 ? [] : timerRow(key, "event", at)));
    expect(held.accounts.timers).toEqual(comparableRows(timers));
    expect(fired.accounts.fired).toEqual(comparableRows(timers));

    const windows = KEYS.filter((key) => key < 50).flatMap((key) =>
      roundsOf(key).flatMap((round) =>
        key < 10 && round === 1 ? [] : { key, start: 1000 * round, sum: round === 2 ? 10 * key : 1 },
      ),
    );
    expect(fired.totals.fired).toEqual(comparableRows(windows));
  }),
);
