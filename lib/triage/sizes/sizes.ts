import { stateSize } from "../../metadata/streams";
import { runnerFor, unitAddress } from "../../tables/address";
import type { OperatorOutline } from "../../tables/model";
import type { Operator } from "../../tables/operator";
import { keyedPortions } from "../../tables/portions";
import { unitSize } from "../../tables/slices";
import type { Snapshot } from "../../tables/snapshot";
import type { TriageOptions } from "../meter";
import { Gaps, type Amount } from "../reading";
import { meteredStage } from "../units";
import { findingsOf } from "./findings";
import { joinKeyed } from "./keyed-sizes";
import { measureMetadata } from "./metadata-sizes";
import type { OperatorSizes, SnapshotSizes } from "./model";
import { sizesTask, type SizesInput, type SizesPart } from "./task";
import { measureOtherStates } from "./unkeyed-sizes";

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
  const total = outlines.reduce((sum, outline) => sum + outline.sizeBytes, 0);
  const { runner = runnerFor(snapshot, total) } = options;
  const [address, largest] = [unitAddress(snapshot), unitSize(total, runner.slots)];
  const planned: SizesInput[][] = [];
  for (const [index, operator] of snapshot.operators.entries()) {
    planned.push(await inputsOf(operator, { address, operator: index, outline: outlines[index] }, largest));
  }
  const parts = await runner.run(...meteredStage(sizesTask, planned.flat(), options));
  const operators: OperatorSizes[] = [];
  const warnings: string[] = [];
  for (const [index, operator] of snapshot.operators.entries()) {
    const gaps = new Gaps();
    operators.push(await joinOperator(operator, outlines[index], parts.splice(0, planned[index].length), gaps));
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

async function inputsOf(operator: Operator, place: Omit<SizesInput, "worth">, largest: number): Promise<SizesInput[]> {
  const keyed = (await keyedPortions(operator, largest)).map(({ items, bytes }) => ({
    ...place,
    slices: items,
    worth: bytes,
  }));
  const holders = operator.state.subtasks.filter(({ managedOperator }) => managedOperator?.states.length);
  const worth = holders.reduce((sum, subtask) => sum + stateSize(subtask, "operator"), 0);
  return holders.length > 0 ? [...keyed, { ...place, worth }] : keyed;
}

async function joinOperator(
  operator: Operator,
  outline: OperatorOutline,
  parts: readonly SizesPart[],
  gaps: Gaps,
): Promise<OperatorSizes> {
  await gaps.addUnopened(operator);
  for (const part of parts) gaps.addAll(part.gaps);
  const { subtaskKeys, ...keyed } = await joinKeyed(
    operator,
    outline,
    parts.flatMap((part) => part.keyed ?? []),
  );
  const lists = parts.flatMap((part) => part.operatorStates ?? []);
  const states = [...keyed.states, ...lists, ...measureOtherStates(operator, outline)];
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
