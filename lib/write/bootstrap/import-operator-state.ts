import { joinBroadcast, splitBroadcast, type BroadcastEntry } from "../../backends/broadcast";
import type { OperatorStateContent, OperatorStateInfo } from "../../backends/operator-state";
import { toHex } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import type { Codec } from "../../codecs/codec";
import { decode } from "../../codecs/whole";
import { CellReader } from "../../sql/import/cells";
import { atCell, CellError, type SourceRow } from "../../sql/import/model";
import { readableSources } from "../../tables/operator";
import { expectInt } from "../../values/expect";
import { valueIdentity } from "../../values/identity";
import { previewJson } from "../../values/json";
import type { ValueType } from "../../values/type";
import { mismatch } from "../../values/value-error";
import { KnownForms } from "../known-forms";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { storedContents } from "../operator-state-changes";
import { someSiblings } from "../siblings";
import { findImportFile, judgeLeftOver, OWN_WRITE, readingWarnings, readWhole, replacedWarning } from "./import-job";
import type { LateImport, Reading } from "./import-job";
import { ColumnMatcher, namesFor, readChecked, type Filler } from "./matcher";
import { mergeRemedy, mergeValues, ruleFor } from "./merge-rules";
import type { ImportChange } from "./schemas";
import { ValueEncoder } from "./value-encoder";
import { isNewOperator, widen } from "./widen";

const MOST_FOR_UNITS = 1024 * 1024;

type Contents = Map<number, OperatorStateContent>;

async function contentsNow(plan: OperatorPlan, name: string): Promise<Contents> {
  return storedContents(readableSources(await (await plan.current()).operatorStates()), name);
}

/** Rows into a list, union or broadcast state. Flink holds these whole, and so do we. */
export async function importOperatorState(
  plan: OperatorPlan,
  name: string,
  change: ImportChange,
  context: PlanContext,
): Promise<LateImport> {
  const before = await contentsNow(plan, name);
  const [{ state }] = before.values();
  const expected = [
    ...namesFor("value", state.value.type),
    ...(state.key ? namesFor("key", state.key.type) : ["subtask"]),
  ];
  const file = await findImportFile(change, context, expected);
  const readElements = async (reading: Reading): Promise<[number, Uint8Array[]][]> => {
    const after = state.key
      ? await readBroadcast(plan, before, state.key, change, reading)
      : await readList(plan, before, change, reading);
    return [...after].map(([subtask, { elements }]) => [subtask, elements]);
  };
  const { result, rows, notes } = await context.examine(
    (oversight) => readWhole(file, change, { ...oversight, snapshot: context.snapshot }, readElements),
    file.stamp,
  );
  const distinct = [...new Set(result.map(([, elements]) => elements))].flat();
  if (distinct.reduce((size, { length }) => size + length, 0) > MOST_FOR_UNITS) {
    context.expectOneMachine(`the operator state "${name}" is too large to hand to every unit`, OWN_WRITE);
    context.keepToOneThread();
  }
  const stateOf = (subtask: number): OperatorStateInfo => (state.key ? state : (before.get(subtask)?.state ?? state));
  const contents: Contents = new Map(
    result.map(([subtask, elements]) => [subtask, { state: stateOf(subtask), elements }]),
  );
  await widen(plan, Math.max(...contents.keys()) + 1);
  plan.setOperatorState(contents);
  const warnings = [...readingWarnings(rows.count, notes), ...replacedWarning(change.replace ? [name] : [])];
  return () => ({ rows, warnings });
}

/** Calls `add` for each row, with what fills its `value` and its other column. */
async function forEachRow(
  { source, stage }: Reading,
  change: ImportChange,
  types: { value: ValueType; key?: ValueType },
  add: (row: SourceRow, values: Filler, other: Filler | undefined) => void,
): Promise<void> {
  const reader = new CellReader(source, change);
  let matcher: ColumnMatcher | undefined;
  for await (const batch of source.batches(stage(0, 1))) {
    if (source.columns.length === 0) continue;
    matcher = new ColumnMatcher(source, reader, change.columns ?? {}, ["subtask", "key", "value"]);
    const other = types.key ? matcher.required("key", types.key) : matcher.byName("subtask", { kind: "int" });
    const values = matcher.required("value", types.value);
    reader.learn(batch, (cells) => [values, other].map((filler) => () => filler?.read({ line: 0, cells })));
    for (const row of batch) add(row, values, other);
  }
  judgeLeftOver(source, matcher?.leftOver() ?? [], [], true);
}

async function readList(
  plan: OperatorPlan,
  before: Contents,
  change: ImportChange,
  reading: Reading,
): Promise<Contents> {
  const [{ state: template }] = before.values();
  const { parallelism, maxParallelism } = plan.source.state;
  const subtasks = isNewOperator(plan) ? maxParallelism : parallelism;
  const [firstRunning] = plan.runningSubtasks();
  const after: Contents = new Map(
    [...before].map(([subtask, { state, elements }]) => [
      subtask,
      { state, elements: change.replace ? [] : [...elements] },
    ]),
  );
  const writers = new Map<number, { encoder: ValueEncoder; stored: Map<string, Uint8Array> }>();
  const writerFor = (
    subtask: number,
    { value: codec }: OperatorStateInfo,
  ): { encoder: ValueEncoder; stored: Map<string, Uint8Array> } => {
    const elements = before.get(subtask)?.elements ?? [];
    const examples = elements.length > 0 ? elements : [...before.values()].flatMap((content) => content.elements);
    const encoder = new ValueEncoder(codec, someSiblings(examples), reading.source.notes);
    return {
      encoder,
      stored: new Map(encoder.isPlain ? [] : elements.map((bytes) => [valueIdentity(decode(codec, bytes)), bytes])),
    };
  };

  await forEachRow(reading, change, { value: template.value.type }, (row, values, subtaskColumn) => {
    const subtask = !subtaskColumn
      ? firstRunning
      : readChecked(subtaskColumn, row, (given) => {
          const index = expectInt(given ?? firstRunning);
          if (index >= 0 && index < subtasks) return index;
          const remedy = 'To put all rows into one subtask, give "columns": {"subtask": null}.';
          throw new CellError({ problem: `there is no subtask ${index}, as they are 0 to ${subtasks - 1}`, remedy });
        });
    const content = after.get(subtask) ?? { state: template, elements: [] };
    const writer = writers.get(subtask) ?? writerFor(subtask, content.state);
    after.set(subtask, content);
    writers.set(subtask, writer);
    readChecked(values, row, (value) => {
      if (value === null) throw mismatch("a value, as a list state cannot hold null,", value);
      const stored = writer.stored.size > 0 ? writer.stored.get(valueIdentity(value)) : undefined;
      (content.elements as Uint8Array[]).push(writer.encoder.encode(value, stored));
      reading.tally.add(() => ({ subtask, value }));
    });
  });
  const kept = change.replace ? 0 : [...before.values()].reduce((sum, { elements }) => sum + elements.length, 0);
  if (kept > 0)
    reading.source.notes.add(
      `The rows are added to the ${kept} that are there. To replace those, give "replace": true.`,
    );
  return after;
}

async function readBroadcast(
  plan: OperatorPlan,
  before: Contents,
  keys: Codec,
  change: ImportChange,
  reading: Reading,
): Promise<Contents> {
  const { source, tally } = reading;
  const [{ state, elements }] = before.values();
  const split = elements.length > 0 ? splitBroadcast(elements[0], keys, state.value) : { entries: [] };
  if (split.undelimited) {
    const remedy = "Give --codecs a plug-in for its serializer.";
    throw new SavescopeError({ problem: `the entries of "${state.name}" cannot be told apart`, remedy });
  }
  const stored = new Map(split.entries.map((entry) => [toHex(entry.key), entry]));
  const entries = new Map<string, BroadcastEntry & { line?: number }>(change.replace ? [] : stored);
  const forms = new KnownForms(keys, () => split.entries.map(({ key }) => key));
  const encoder = new ValueEncoder(
    state.value,
    someSiblings(split.entries).map(({ value }) => value),
    source.notes,
  );
  const rule = ruleFor(change.onDuplicate, state.name);

  await forEachRow(reading, change, { key: keys.type, value: state.value.type }, (row, values, keyColumn) => {
    const key = readChecked(keyColumn as Filler, row, (given) => forms.encode(given));
    const id = toHex(key);
    const earlier = entries.get(id);
    if (earlier && rule === "error") {
      const other = earlier.line
        ? ` of ${source.unit} ${earlier.line}`
        : `, as the state "${state.name}" has it already`;
      const problem = `the key ${previewJson(decode(keys, key))} is a duplicate${other}`;
      throw atCell(new CellError({ problem, remedy: mergeRemedy(state.value.type) }), source, row.line);
    }
    readChecked(values, row, (given) => {
      const value =
        earlier && rule !== "error"
          ? mergeValues(rule, decode(state.value, earlier.value), given, state.value.type)
          : given;
      entries.set(id, { key, value: encoder.encode(value, stored.get(id)?.value), line: row.line });
      tally.add(() => ({ key: decode(keys, key), value }));
    });
  });
  const copy = { state, elements: [joinBroadcast([...entries.values()])] };
  return new Map(plan.runningSubtasks().map((subtask) => [subtask, copy]));
}
