import { expect } from "vitest";
import type { Change } from "@/lib/index";
import { BASICS_JOB, BASICS_KEYS, type Keys } from "./basics";
import type { Edit } from "./basics-edits";
import { type Json, type Row, comparableRows, printExact } from "./exact-json";
import { ExpectedState } from "./expected-state";
import { type Flink, type Request, last } from "./flink";
import { rewrite } from "./rewrite";

export type Settings = Omit<Request, "steps">;

/** A savepoint that Savescope wrote, whose source is gone. */
export interface Edited {
  restore: string;
  expected: ExpectedState;
  /** Every key that the job was given or a change names. */
  keys: Keys;
}

const SOURCE_PARALLELISM = 2;
const OPERATOR_STATES = "operator-states";

function withKeysOf(changes: Change[], keys: Keys): Keys {
  const all = structuredClone(keys);
  for (const change of changes) {
    if (!("key" in change)) continue;
    const known = (all[change.operator] ??= []);
    if (!known.some((key) => printExact(key) === printExact(change.key))) known.push(change.key as Json);
  }
  return all;
}

/** Has Flink take a savepoint of BasicsJob, and Savescope make the edits to it. */
export async function edit(
  flink: Flink,
  edits: Edit[],
  source: Settings = {},
  keys: Keys = BASICS_KEYS,
): Promise<Edited> {
  const { snapshots, reports } = await flink.call(BASICS_JOB, {
    ...source,
    parallelism: SOURCE_PARALLELISM,
    steps: [{ input: keys }, { snapshot: "canonical" }, { report: keys }],
  });
  const expected = new ExpectedState(last(reports));
  for (const each of edits) each.amend(expected);
  const changes = edits.flatMap((each) => each.changes);
  return { restore: await rewrite(flink, last(snapshots), changes), expected, keys: withKeysOf(changes, keys) };
}

/** Flink deals list state out anew on a rescale, and gives every subtask all of a union or broadcast state. */
function expectOperatorState(seen: Record<string, Row[]>, stored: Record<string, Row[]>, parallelism: number): void {
  const dealt = (rows: Row[] = []): Row[] =>
    parallelism === SOURCE_PARALLELISM ? rows : comparableRows(rows.map(({ value }) => ({ value })));
  const inEverySubtask = (rows: Row[] = []): Row[] =>
    comparableRows(
      Array.from({ length: parallelism }, (_, subtask) => rows.map((row) => ({ ...row, subtask }))).flat(),
    );

  for (const list of ["offsets", "empty"]) expect(dealt(seen[list]), list).toEqual(dealt(stored[list]));
  for (const shared of ["members", "rates", "profiles"]) {
    expect(seen[shared] ?? [], shared).toEqual(inEverySubtask(stored[shared]));
  }
}

/** Restores the savepoint, compares all that the job sees, and then has its event timers fire. */
export async function expectRestored(
  flink: Flink,
  { restore, expected, keys }: Edited,
  target: Settings,
): Promise<void> {
  const { reports } = await flink.call(BASICS_JOB, {
    ...target,
    restore,
    steps: [{ report: keys }, { watermark: 2n ** 63n - 1n }, { report: {} }],
  });
  const [{ [OPERATOR_STATES]: seenOperatorState, ...seen }, afterWatermark] = reports;
  const { [OPERATOR_STATES]: storedOperatorState, ...stored } = expected.toReport();

  expect(seen).toEqual(stored);
  expectOperatorState(seenOperatorState ?? {}, storedOperatorState ?? {}, target.parallelism ?? SOURCE_PARALLELISM);
  for (const [operator, { timers = [] }] of Object.entries(stored)) {
    const due = timers.filter((timer) => timer.domain === "event");
    expect(afterWatermark[operator]?.fired ?? [], `timers of ${operator} that fired`).toEqual(due);
  }
}
