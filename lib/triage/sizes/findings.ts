import { formatByteSize as size } from "../../values/byte-size";
import { previewJson } from "../../values/json";
import { labelOf } from "../reading";
import { DAY, formatDuration } from "./duration";
import { formatShare, spreadOf, stateLabel, timesIn } from "./figures";
import type { MetadataPart, OperatorSizes, SizeFinding, SnapshotSizes, StateSizes } from "./model";

const [KB, MB] = [1024, 1024 * 1024];
const HOT_KEY = { bytes: KB, share: 0.1, timesTheOthers: 5 };
const SUBTASK_SKEW = { bytes: 16 * KB, timesTheMean: 1.5 };
const KEY_GROUP_SKEW = { bytes: 16 * KB, timesTheMean: 5, keysPerGroup: 10 };
const STALE = { share: 0.25, ages: [365, 90, 30, 7, 1].map((days) => days * DAY) };
const DEAD_DATA = { bytes: MB, timesTheLive: 2 };
const LARGE_UNION = 16 * MB;
const LARGE_METADATA = { bytes: 10 * MB, orMostlyItFrom: MB };

const METADATA_REMEDIES: Partial<Record<MetadataPart["kind"], string>> = {
  "inline-keyed": "A lower execution.checkpointing.data-inline-threshold moves it into files.",
  "inline-operator": "A lower execution.checkpointing.data-inline-threshold moves it into files.",
  offsets: "Fewer and larger entries would need fewer.",
};

type Remark = Pick<SizeFinding, "kind" | "text" | "bytes" | "key">;

const number = (count: number): string => count.toLocaleString("en");

function nameOf(state: StateSizes, operator: OperatorSizes): string {
  const noun = state.kind === "timers" ? "timers" : "state";
  const isNamed = state.table !== undefined && state.kind !== "coordinator";
  const own = state.kind === "coordinator" ? "coordinator's state" : state.name;
  return `the ${isNamed ? `${noun} ${JSON.stringify(stateLabel(state))}` : own} of ${labelOf(operator)}`;
}

function hotKey({ largestKeys: [first], keys = 0, bytes }: StateSizes, name: string): Remark | undefined {
  if (keys < 2 || first.bytes < Math.max(HOT_KEY.bytes, HOT_KEY.share * bytes)) return undefined;
  if (first.bytes < (HOT_KEY.timesTheOthers * (bytes - first.bytes)) / (keys - 1)) return undefined;
  const held = `${size(first.bytes)}${first.entries > 1 ? ` in ${number(first.entries)} entries` : ""}`;
  const text = `One key holds ${formatShare(first.bytes, bytes)} of ${name}: ${previewJson(first.key)}, with ${held}.`;
  return { kind: "hot-key", text, bytes: first.bytes, key: first.key };
}

function stale({ lastAccess: times, bytes }: StateSizes, name: string): Remark | undefined {
  if (!times || times.latest === null) return undefined;
  const { start, width, counts, earlier, latest } = times;
  for (const age of STALE.ages) {
    const buckets = Math.floor((latest - age - start) / width);
    const old = buckets < 0 ? 0 : counts.slice(0, buckets).reduce((sum, count) => sum + count, earlier);
    if (old < STALE.share * timesIn(times)) continue;
    const text =
      `At least ${formatShare(old, timesIn(times))} of the entries of ${name} were last accessed over ` +
      `${formatDuration(age)} before its newest one. If its time to live is shorter, they only await cleanup.`;
    return { kind: "stale", text, bytes: Math.round((bytes * old) / timesIn(times)) };
  }
  return undefined;
}

function endlessTimers({ timers, bytes, entries }: StateSizes, name: string): Remark | undefined {
  if (!timers?.never) return undefined;
  const text = `${number(timers.never)} of ${name} ${timers.never === 1 ? "is" : "are"} set for after the year 9999, so a running job keeps ${timers.never === 1 ? "it" : "them"} for ever.`;
  return { kind: "endless-timers", text, bytes: Math.round((bytes * timers.never) / entries) };
}

function union({ kind, bytes, subtaskBytes: { length } }: StateSizes, name: string): Remark | undefined {
  if (kind !== "union" || length < 2 || bytes * length < LARGE_UNION) return undefined;
  const text = `On a restore, each of ${number(length)} subtasks gets all of ${name}: ${size(bytes * length)} in all.`;
  return { kind: "union", text, bytes: bytes * length };
}

function subtaskSkew(operator: OperatorSizes): Remark | undefined {
  const { mean, most, fullest } = spreadOf(operator.subtasks.map(({ bytes }) => bytes));
  if (operator.partial || most < Math.max(SUBTASK_SKEW.bytes, SUBTASK_SKEW.timesTheMean * mean)) return undefined;
  const text = `Subtask ${fullest} of ${labelOf(operator)} holds ${size(most)}, ${(most / mean).toFixed(1)} times the average of its ${number(operator.parallelism)} subtasks.`;
  return { kind: "subtask-skew", text, bytes: Math.round(most - mean) };
}

/** Unless one key explains it. */
function keyGroupSkew(operator: OperatorSizes): Remark | undefined {
  const { keyGroupBytes, keys, maxParallelism, largestKeys, partial } = operator;
  const { mean, most, fullest } = spreadOf(keyGroupBytes);
  if (partial || largestKeys.length === 0 || keys < KEY_GROUP_SKEW.keysPerGroup * maxParallelism) return undefined;
  if (most - largestKeys[0].bytes < Math.max(KEY_GROUP_SKEW.bytes, KEY_GROUP_SKEW.timesTheMean * mean))
    return undefined;
  const text = `Key group ${fullest} of ${labelOf(operator)} holds ${size(most)}, ${(most / mean).toFixed(1)} times the average. No rescaling splits a key group.`;
  return { kind: "key-group-skew", text, bytes: Math.round(most - mean) };
}

function deadData(operator: OperatorSizes): Remark | undefined {
  const { keyedLayout, sizeBytes, bytes, partial } = operator;
  if (partial || keyedLayout === null || keyedLayout === "canonical" || keyedLayout === "heap") return undefined;
  if (sizeBytes < DEAD_DATA.bytes + DEAD_DATA.timesTheLive * bytes) return undefined;
  const text =
    `The files of ${labelOf(operator)} take ${size(sizeBytes)}, but its live state is ${size(bytes)}. They also ` +
    "hold replaced and deleted entries, or other subtasks' keys after a rescale. A canonical savepoint leaves those out.";
  return { kind: "dead-data", text, bytes: sizeBytes - bytes };
}

function operatorFindings(operator: OperatorSizes): SizeFinding[] {
  const place = (remark: Remark | undefined, table?: string): SizeFinding[] =>
    remark ? [{ ...remark, level: "warning", operator: operator.hash, table }] : [];
  return [
    ...[subtaskSkew, keyGroupSkew, deadData].flatMap((find) => place(find(operator))),
    ...operator.states.flatMap((state) =>
      [hotKey, stale, endlessTimers, union].flatMap((find) => place(find(state, nameOf(state, operator)), state.table)),
    ),
  ];
}

function largestState({ operators, bytes: whole }: Omit<SnapshotSizes, "findings">): SizeFinding[] {
  const [operator] = operators.toSorted((a, b) => (b.states[0]?.bytes ?? 0) - (a.states[0]?.bytes ?? 0));
  const state = operator?.states[0];
  if (!state?.bytes) return [];
  const { bytes, table } = state;
  const text = `The largest part is ${nameOf(state, operator)}: ${size(bytes)}, ${formatShare(bytes, whole)} of all state.`;
  return [{ kind: "largest-state", level: "info", text, bytes, operator: operator.hash, table }];
}

function largeMetadata({ metadata, sizeBytes, operators }: Omit<SnapshotSizes, "findings">): SizeFinding[] {
  const bytes = metadata.sizeBytes;
  if (bytes < (2 * bytes > sizeBytes ? LARGE_METADATA.orMostlyItFrom : LARGE_METADATA.bytes)) return [];
  const [part] = metadata.parts;
  const operator = operators.find(({ hash }) => hash === part.operator);
  const cause = `${formatShare(part.bytes, bytes)} of it is ${part.what}${operator ? `, of ${labelOf(operator)}` : ""}`;
  const text = `_metadata takes ${size(bytes)}, which the JobManager holds in memory: ${cause}. ${METADATA_REMEDIES[part.kind] ?? ""}`;
  return [{ kind: "metadata", level: "warning", text: text.trim(), bytes, operator: part.operator }];
}

export function findingsOf(sizes: Omit<SnapshotSizes, "findings">): SizeFinding[] {
  const warnings = [...sizes.operators.flatMap(operatorFindings), ...largeMetadata(sizes)];
  return [...largestState(sizes), ...warnings.sort((a, b) => b.bytes - a.bytes)];
}
