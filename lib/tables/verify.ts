import { operatorSize, stateSize } from "../metadata/streams";
import type { Runner, Unit } from "../work/model";
import { runnerFor, unitAddress, type SnapshotAddress } from "./address";
import type { ScanOptions } from "./model";
import { isMissing, type Operator } from "./operator";
import { intoPortions, keyedPortions } from "./portions";
import { shortRanges } from "./short-ranges";
import { unitSize } from "./slices";
import type { Snapshot } from "./snapshot";
import { verifyTask, type VerifyInput } from "./verify-part";
import { Report, type Verification } from "./verify-report";

export type { Verification };

/** Reads everything, and decodes all that can be decoded. */
export async function verifySnapshot(
  snapshot: Snapshot,
  { signal, onProgress, runner }: ScanOptions & { runner?: Runner } = {},
): Promise<Verification> {
  const total = snapshot.operators.reduce((sum, { state }) => sum + operatorSize(state), 0);
  runner ??= runnerFor(snapshot, total);
  const [address, largest] = [unitAddress(snapshot), unitSize(total, runner.slots)];
  const planned: Unit<VerifyInput>[][] = [];
  for (const [index, operator] of snapshot.operators.entries()) {
    signal?.throwIfAborted();
    planned.push(await unitsOf(operator, { address, operator: index }, largest));
  }
  const found = await runner.run(
    { task: verifyTask, units: planned.flat() },
    { signal, onProgress: ({ fraction, rows }) => onProgress?.({ fraction, rows }) },
  );
  const report = new Report();
  const hashes = snapshot.operators.map(({ state }) => state.hash);
  for (const [index, operator] of snapshot.operators.entries()) {
    if (hashes.indexOf(hashes[index]) < index) report.fault(`Two operators have the hash ${hashes[index]}.`);
    const [files, keyed, lists] = [await operator.files(), await operator.keyed(), await operator.operatorStates()];
    for (const { path, held } of files.missing) report.fault(`${path} is missing. It held ${held}.`);
    for (const error of [...files.damaged, ...keyed.errors, ...lists.errors])
      if (!isMissing(error)) report.fault(error.message);
    for (const sentence of shortRanges(operator)) report.fault(sentence);
    for (const findings of found.splice(0, planned[index].length)) report.add(findings);
  }
  return report.finish();
}

async function unitsOf(
  operator: Operator,
  place: { address: SnapshotAddress; operator: number },
  largest: number,
): Promise<Unit<VerifyInput>[]> {
  const sizes = new Map(operator.state.subtasks.map((subtask) => [subtask.index, stateSize(subtask, "operator")]));
  const lists = [...(await operator.operatorStates()).sources.keys()].map((index) => ({
    index,
    bytes: sizes.get(index) ?? 0,
  }));
  return [
    ...intoPortions(lists, largest).map(({ items, bytes }) => ({
      input: { ...place, subtasks: items.map(({ index }) => index) },
      weight: bytes,
    })),
    ...(await keyedPortions(operator, largest)).map(({ items, bytes }) => ({
      input: { ...place, slices: items },
      weight: bytes,
    })),
  ];
}
