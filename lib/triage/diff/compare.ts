import { equalBytes } from "../../bytes/bytes";
import type { Snapshot } from "../../tables/snapshot";
import { Meter } from "../meter";
import { Gaps, labelOf } from "../reading";
import type { Comparison, Found, OperatorSide } from "./found";
import { diffKeyed } from "./keyed-diff";
import { matchOperators, suggestPairs, type Match } from "./match-operators";
import type { ComparedOperator, ComparedSnapshot, DiffOptions, DiffStatus, OperatorDiff, SnapshotDiff } from "./model";
import { diffUnkeyed } from "./unkeyed-diff";
import { diffUntabled } from "./untabled-diff";
import { hasKryo } from "./value-diff";

export interface FoundBatch {
  operator: OperatorDiff;
  rows: Found[];
}

async function describeSnapshot(snapshot: Snapshot): Promise<ComparedSnapshot> {
  const { location, checkpointId, format, sizeBytes } = await snapshot.outline();
  return { location, checkpointId, format, sizeBytes };
}

function describeOperator(side: OperatorSide | undefined): ComparedOperator | null {
  if (!side) return null;
  const { hash, uid, name, parallelism, maxParallelism, sizeBytes, finished } = side.outline;
  return { hash, uid, name, parallelism, maxParallelism, sizeBytes, finished };
}

/** Of a pair, the later one's. But Flink 1 stores no UIDs, and the earlier one may know the same hash by its name. */
function labelOfMatch({ before, after }: Match): string {
  const [old, now] = [before?.outline, after?.outline];
  return labelOf(old && (!now || (now.hash === old.hash && now.uid === null)) ? old : (now as OperatorSide["outline"]));
}

async function* compareOperators(match: Match, meter: Meter, gaps: Gaps): AsyncGenerator<FoundBatch, OperatorDiff> {
  const [before, after] = [describeOperator(match.before), describeOperator(match.after)];
  const label = labelOfMatch(match);
  const result: OperatorDiff = {
    label,
    before,
    after,
    differs: false,
    partial: false,
    schema: [],
    states: [],
    tables: [],
  };
  const comparison: Comparison = { ...match, result, meter, gaps };
  for (const side of [match.before, match.after]) if (side) await gaps.addUnopened(side.operator);
  for (const diffPart of [diffKeyed, diffUnkeyed]) {
    for await (const rows of diffPart(comparison)) {
      for (const { table, status } of rows) if (status) table[status]++;
      if (rows.length > 0) yield { operator: result, rows };
    }
  }
  await diffUntabled(comparison);
  result.tables = result.tables.filter(({ added, removed, changed }) => added + removed + changed > 0);
  result.partial = gaps.warnings.length > 0;
  result.differs =
    result.schema.length > 0 ||
    result.states.some(({ differences }) => differences > 0) ||
    (before && after ? before.finished !== after.finished : result.partial);
  return result;
}

function notesOn({ before, after }: Match, { label, states, tables }: OperatorDiff): string[] {
  if (!before || !after) return [];
  const columns = after.outline.tables.flatMap((table) => table.columns);
  const isKryoChanged = before.operator.context.flinkMajor !== after.operator.context.flinkMajor;
  const isRawMoved =
    before.outline.parallelism !== after.outline.parallelism &&
    states.some(({ kind, differences }) => kind.startsWith("raw-") && differences > 0);
  return [
    isKryoChanged &&
      tables.length > 0 &&
      columns.some(({ type }) => hasKryo(type)) &&
      `Flink 1 and 2 write Kryo differently, so opaque values of ${label} may differ only in that. With the job's classes in --codecs they compare by value.`,
    isRawMoved && `The raw state of ${label} compares as bytes, which a change of parallelism alters.`,
  ].filter((note) => note !== false);
}

/** Yields the rows that differ, and returns all else. The tables in the result hold no rows yet. */
export async function* compare(
  a: Snapshot,
  b: Snapshot,
  options: DiffOptions,
): AsyncGenerator<FoundBatch, SnapshotDiff> {
  const matches = await matchOperators(a, b, options);
  const sizes = matches.flatMap(({ before, after }) => [before?.outline.sizeBytes ?? 0, after?.outline.sizeBytes ?? 0]);
  const meter = new Meter(
    sizes.reduce((sum, size) => sum + size, 0),
    options,
  );
  const operators: OperatorDiff[] = [];
  const warnings = new Set<string>();
  for (const match of matches) {
    const gaps = new Gaps();
    operators.push(yield* compareOperators(match, meter, gaps));
    for (const warning of gaps.warnings) warnings.add(warning);
  }
  const [old, now] = [a, b].map(({ metadata }) => (options.operator === undefined ? metadata.masterStates : []));
  const masterStateDiffers =
    old.length !== now.length || old.some((state) => !now.some((other) => equalBytes(state, other)));
  const count = (status: DiffStatus): number =>
    operators.flatMap(({ tables }) => tables).reduce((sum, table) => sum + table[status], 0);
  const differs = masterStateDiffers || operators.some((operator) => operator.differs);
  return {
    verdict: differs ? "different" : warnings.size > 0 ? "unknown" : "same",
    before: await describeSnapshot(a),
    after: await describeSnapshot(b),
    added: count("added"),
    removed: count("removed"),
    changed: count("changed"),
    isCut: false,
    partial: warnings.size > 0,
    warnings: [...warnings],
    notes: matches.flatMap((match, index) => notesOn(match, operators[index])),
    masterStateDiffers,
    suggestedPairs: suggestPairs(operators),
    operators,
  };
}
