import { stateSize } from "../../metadata/streams";
import type { OperatorOutline } from "../../tables/model";
import type { Operator } from "../../tables/operator";
import type { Snapshot } from "../../tables/snapshot";
import { Meter, type TriageOptions } from "../meter";
import { Gaps, type Amount } from "../reading";
import { findingsOf } from "./findings";
import { measureKeyed } from "./keyed-sizes";
import { measureMetadata } from "./metadata-sizes";
import type { OperatorSizes, SnapshotSizes } from "./model";
import { measureUnkeyed } from "./unkeyed-sizes";

function totalOf(parts: readonly Amount[]): Amount {
  const total = { entries: 0, bytes: 0 };
  for (const { entries, bytes } of parts) {
    total.entries += entries;
    total.bytes += bytes;
  }
  return total;
}

/** Reads all state once, and decodes only the keys that it names. What cannot be read makes the result partial. */
export async function measureSizes(snapshot: Snapshot, options: TriageOptions = {}): Promise<SnapshotSizes> {
  const { location, checkpointId, format, sizeBytes, operators: outlines } = await snapshot.outline();
  const meter = new Meter(
    outlines.reduce((sum, outline) => sum + outline.sizeBytes, 0),
    options,
  );
  const operators: OperatorSizes[] = [];
  const warnings: string[] = [];
  for (const [index, operator] of snapshot.operators.entries()) {
    const gaps = new Gaps();
    operators.push(await measureOperator(operator, outlines[index], meter, gaps));
    warnings.push(...gaps.warnings);
  }
  const sizes = {
    location,
    checkpointId,
    format,
    sizeBytes,
    ...totalOf(operators),
    partial: warnings.length > 0,
    warnings,
    operators: operators.sort((a, b) => b.bytes - a.bytes),
    metadata: measureMetadata(snapshot.metadata, snapshot.metadataSize),
  };
  return { findings: findingsOf(sizes), ...sizes };
}

async function measureOperator(
  operator: Operator,
  outline: OperatorOutline,
  meter: Meter,
  gaps: Gaps,
): Promise<OperatorSizes> {
  await gaps.addUnopened(operator);
  const { subtaskKeys, ...keyed } = await measureKeyed(operator, outline, meter, gaps);
  const states = [...keyed.states, ...(await measureUnkeyed(operator, outline, meter, gaps))];
  const subtasks = subtaskKeys.map((keys, index) => ({
    sizeBytes: 0,
    bytes: states.reduce((sum, { subtaskBytes }) => sum + (subtaskBytes[index] ?? 0), 0),
    keys,
  }));
  for (const subtask of operator.state.subtasks) subtasks[subtask.index].sizeBytes = stateSize(subtask);
  const { hash, uid, name, parallelism, maxParallelism, keyedLayout, sizeBytes } = outline;
  return {
    ...{ hash, uid, name, parallelism, maxParallelism, keyedLayout, sizeBytes },
    ...totalOf(states),
    partial: gaps.warnings.length > 0,
    ...keyed,
    // Flink declares both queues of a timer service, even if the job uses neither.
    states: states.filter(({ kind, entries }) => kind !== "timers" || entries > 0).sort((a, b) => b.bytes - a.bytes),
    subtasks,
  };
}
