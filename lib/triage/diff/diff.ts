import { deserialize } from "node:v8";
import { runnerFor } from "../../tables/address";
import type { Snapshot } from "../../tables/snapshot";
import { formatJson } from "../../values/json";
import { meteredStage } from "../units";
import { planUnits, summarize } from "./compare";
import { rowsOf } from "./join-parts";
import { matchOperators, matchedBytes } from "./match-operators";
import type { DiffLine, DiffOptions, SnapshotDiff } from "./model";
import { diffTask, type DiffPart } from "./task";

export const DEFAULT_DIFF_LIMIT = 20;

/**
 * Compares the state of two snapshots by value. The counts are whole, and each table has its first `limit` added,
 * removed and changed rows.
 */
export async function diffSnapshots(
  before: Snapshot,
  after: Snapshot,
  { limit = DEFAULT_DIFF_LIMIT, ...options }: DiffOptions & { limit?: number } = {},
): Promise<SnapshotDiff> {
  const matches = await matchOperators(before, after, options);
  const { runner = runnerFor([before, after], matchedBytes(matches)) } = options;
  const planned = await planUnits(matches, runner.slots, limit);
  const inputs = planned.flatMap((pair) => pair.inputs);
  const parts = await runner.run(...meteredStage(diffTask, inputs, options));
  const diff = await summarize(before, after, planned, parts, { ...options, limit });
  const tables = diff.operators.flatMap((operator) => operator.tables);
  return {
    ...diff,
    isCut: tables.some((table) => table.rows.length < rowsOf(table) || table.rows.some((row) => row.isCut)),
  };
}

/** Every row that differs, with every field, and then a summary. Memory does not grow with their number. It runs on this machine. */
export async function* streamDiff(
  before: Snapshot,
  after: Snapshot,
  options: Omit<DiffOptions, "runner"> = {},
): AsyncGenerator<DiffLine> {
  const matches = await matchOperators(before, after, options);
  const runner = runnerFor([before, after], matchedBytes(matches));
  const planned = await planUnits(matches, runner.slots);
  const inputs = planned.flatMap((pair) => pair.inputs);
  const parts: DiffPart[] = [];
  for await (const event of runner.stream(...meteredStage(diffTask, inputs, options))) {
    if ("result" in event) parts.push(event.result);
    else yield* deserialize(event.bytes) as DiffLine[];
  }
  yield { summary: await summarize(before, after, planned, parts, { ...options, limit: 0 }) };
}

const PIECE_LENGTH = 64 * 1024;

/** The lines of `streamDiff` as JSON Lines, in pieces. `onSummary` is told the last one. */
export async function* diffAsText(
  lines: AsyncIterable<DiffLine>,
  onSummary?: (summary: SnapshotDiff) => void,
): AsyncGenerator<string> {
  let text = "";
  for await (const line of lines) {
    text += `${formatJson(line)}\n`;
    if ("summary" in line) onSummary?.(line.summary);
    else if (text.length < PIECE_LENGTH) continue;
    yield text;
    text = "";
  }
}
