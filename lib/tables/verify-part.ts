import { packedEntries } from "../backends/entry-batch";
import type { KeyedSource, RawEntry } from "../backends/keyed";
import type { KeyedState } from "../backends/keyed-header";
import { findKeyBounds, splitStateKey } from "../backends/state-key";
import { listElement, listElementEnds, unwrapMapValue } from "../backends/state-value";
import { ByteReader } from "../bytes/reader";
import type { Codec } from "../codecs/codec";
import { decode, type OnDamage } from "../codecs/whole";
import { groupsIn, keyGroupOfHash, rangeOfSubtask } from "../metadata/key-groups";
import { previewJson } from "../values/json";
import { hasOpaquePart } from "../values/value";
import type { Task, UnitContext } from "../work/model";
import { openAddress, type SnapshotAddress } from "./address";
import { hasOneForm } from "./find-keys";
import type { Operator } from "./operator";
import { operatorStateRows } from "./operator-table";
import { unopened } from "./portions";
import type { Slice } from "./slices";
import { QuickCheck } from "./verify-quickly";
import { Report, type Findings } from "./verify-report";

/** The operator states of some subtasks, or some keyed state. */
export type VerifyInput = { address: SnapshotAddress; operator: number } & (
  { subtasks: number[] } | { slices: Slice[] }
);

export const verifyTask: Task<VerifyInput, Findings> = {
  name: "tables.verify",
  async run(input, context) {
    const operator = (await openAddress(input.address)).operators[input.operator];
    const report = new Report();
    if ("slices" in input) await verifySlices(operator, input.slices, report, context);
    else await verifyOperatorStates(operator, input.subtasks, report, context);
    context.progress(1, report.entries);
    return report.findings();
  },
};

async function verifyOperatorStates(
  operator: Operator,
  subtasks: number[],
  report: Report,
  context: UnitContext,
): Promise<void> {
  const { sources } = await operator.operatorStates();
  for (const [index, subtask] of subtasks.entries()) {
    const source = sources.get(subtask) ?? (await unopened(operator, subtask));
    for (const state of source.states) {
      context.progress(index / subtasks.length, report.entries);
      const { onDamage, check } = report.checker(operator, state.name);
      await report.catching(async () => {
        for (const row of operatorStateRows(state, subtask, await source.elements(state.name))) {
          check(row.cells(onDamage));
          report.entries++;
        }
      });
    }
  }
}

async function verifySlices(operator: Operator, slices: Slice[], report: Report, context: UnitContext): Promise<void> {
  const { sources } = await operator.keyed();
  const groups = slices.reduce((sum, { count }) => sum + count, 0);
  let done = 0;
  const tell = (): void => context.progress(done / groups, report.entries);
  for (const slice of slices) {
    const source = sources.get(slice.subtask) ?? (await unopened(operator, slice.subtask));
    const own = rangeOfSubtask(slice.subtask, operator.state);
    if (source.range.first < own.first || source.range.first + source.range.count > own.first + own.count) {
      report.fault(`Subtask ${slice.subtask} of operator ${operator.label} holds key groups that are not its own.`);
    }
    for (const keyGroup of groupsIn(slice)) {
      await report.catching(() => verifyGroup(operator, source, keyGroup, report, tell));
      done++;
      tell();
    }
  }
}

async function verifyGroup(
  operator: Operator,
  source: KeyedSource,
  keyGroup: number,
  report: Report,
  onBatch: () => void,
): Promise<void> {
  const {
    key: { codec: keyCodec },
    states,
  } = source.header;
  const checkers = states.map(({ name }) => report.checker(operator, name));
  const hashCode = hasOneForm(keyCodec) ? keyCodec.hashCode : undefined;
  const { maxParallelism } = operator.state;
  const checkSlowly = (entry: RawEntry): void => {
    const state = states[entry.stateId];
    const { onDamage, check } = checkers[entry.stateId];
    const [key] = entryParts(keyCodec, state, entry, onDamage).map(([codec, bytes]) =>
      check(bytes ? decode(codec, bytes, "plain", onDamage) : { $opaque: "" }),
    );
    if (!hashCode || hasOpaquePart(key)) return;
    const rightGroup = keyGroupOfHash(hashCode(key), maxParallelism);
    if (rightGroup === keyGroup) return;
    const place = `"${state.name}" of operator ${operator.label}`;
    const where = `lies in key group ${keyGroup} but hashes to ${rightGroup}`;
    report.fault(`The key ${previewJson(key)} of ${place} ${where}, so the job will not find it.`, `group in ${place}`);
  };
  const quick: (QuickCheck | undefined)[] = states.map(
    (state) => new QuickCheck(keyCodec, state, hashCode, maxParallelism),
  );
  for await (const batch of packedEntries(source, keyGroup)) {
    report.entries += batch.count;
    onBatch();
    const input = new ByteReader(batch.data);
    for (let index = 0; index < batch.count; index++) {
      if (quick[batch.stateId(index)]?.passes(batch, index, input, keyGroup)) continue;
      // One such entry is seldom alone, and then both checks would be run for each.
      quick[batch.stateId(index)] = undefined;
      checkSlowly(batch.entries(index, index + 1)[0]);
    }
  }
}

/** Each serialized value of an entry, the key first. A part that cannot be told from its neighbours has no bytes. */
export function entryParts(
  keyCodec: Codec,
  state: KeyedState,
  entry: RawEntry,
  onDamage: OnDamage,
): [Codec, Uint8Array?][] {
  const { key, namespace, entryKey } = splitStateKey(keyCodec, state, entry.key);
  const parts: [Codec, Uint8Array?][] = [[keyCodec, key]];
  if (findKeyBounds(keyCodec, state, entry.key)) {
    parts.push([state.namespace, namespace]);
    if (state.entryKey) parts.push([state.entryKey, entryKey]);
  }
  if (state.kind === "list") {
    const ends = listElementEnds(state.value, entry.value, onDamage);
    if (!ends) parts.push([state.value]);
    else ends.forEach((_, index) => parts.push([state.value, listElement(entry.value, ends, index)]));
  } else if (state.kind !== "timers") {
    const value = state.entryKey ? unwrapMapValue(entry.value) : entry.value;
    if (value) parts.push([state.value, value]);
  }
  return parts;
}
