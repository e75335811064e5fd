import { equalBytes } from "../../bytes/bytes";
import { unitAddress } from "../../tables/address";
import { unitSize } from "../../tables/slices";
import type { Snapshot } from "../../tables/snapshot";
import { Gaps, labelOf } from "../reading";
import type { OperatorSide } from "./found";
import { joinParts } from "./join-parts";
import { keyedShares } from "./keyed-diff";
import { matchedBytes, suggestPairs, type Match } from "./match-operators";
import type { ComparedOperator, ComparedSnapshot, DiffOptions, DiffStatus, OperatorDiff, SnapshotDiff } from "./model";
import type { DiffInput, DiffPart, SideAddress } from "./task";
import { hasKryo } from "./value-diff";

export interface PlannedMatch extends Match {
  inputs: DiffInput[];
}

async function addressOfSide(side: OperatorSide | undefined): Promise<SideAddress | undefined> {
  if (!side) return undefined;
  const { snapshot, operator, outline } = side;
  const opened = [...(await operator.keyed()).sources.keys()];
  return { address: unitAddress(snapshot), operator: snapshot.operators.indexOf(operator), outline, opened };
}

export async function planUnits(matches: readonly Match[], slots: number, limit?: number): Promise<PlannedMatch[]> {
  const largest = unitSize(matchedBytes(matches), slots);
  const planned: PlannedMatch[] = [];
  for (const match of matches) {
    const sides = { before: await addressOfSide(match.before), after: await addressOfSide(match.after), limit };
    const keyed = (await keyedShares(match, largest)).map((share) => ({ ...sides, keyed: share, worth: share.worth }));
    const rest = keyed.reduce((left, { worth }) => left - worth, matchedBytes([match]));
    planned.push({ ...match, inputs: [...keyed, { ...sides, worth: Math.max(0, rest) }] });
  }
  return planned;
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

async function joinOperator(
  match: Match,
  parts: readonly DiffPart[],
  limit: number,
  gaps: Gaps,
): Promise<OperatorDiff> {
  const [before, after] = [describeOperator(match.before), describeOperator(match.after)];
  for (const side of [match.before, match.after]) if (side) await gaps.addUnopened(side.operator);
  for (const part of parts) gaps.addAll(part.gaps);
  const partial = gaps.warnings.length > 0;
  const { schema, states, tables } = joinParts(parts, limit);
  // Where a subtask cannot be opened, its raw timers pass for raw keyed state.
  for (const state of states) if (state.kind === "raw-keyed" && partial) state.differences = 0;
  const differs =
    schema.length > 0 ||
    states.some(({ differences }) => differences > 0) ||
    (before && after ? before.finished !== after.finished : partial);
  return { label: labelOfMatch(match), before, after, differs, partial, schema, states, tables };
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

/** `parts` are the results of all the planned units. */
export async function summarize(
  a: Snapshot,
  b: Snapshot,
  matches: readonly PlannedMatch[],
  parts: readonly DiffPart[],
  options: DiffOptions & { limit: number },
): Promise<SnapshotDiff> {
  const left = [...parts];
  const operators: OperatorDiff[] = [];
  const warnings = new Set<string>();
  for (const match of matches) {
    const gaps = new Gaps();
    operators.push(await joinOperator(match, left.splice(0, match.inputs.length), options.limit, gaps));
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
