import type { KeyedState } from "../../backends/keyed-header";
import { joinStateKey, keyLayoutDoubt } from "../../backends/state-key";
import { NO_BYTES } from "../../bytes/bytes";
import { listNames, SavescopeError } from "../../bytes/errors";
import { CellReader } from "../../sql/import/cells";
import type { SourceRow } from "../../sql/import/model";
import { tableKindOf, type KeyedOperator } from "../../tables/keyed-operator";
import type { ValueObject } from "../../values/value";
import { mismatch, ValueError } from "../../values/value-error";
import type { Effect } from "../model";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { currentKeyed, examplesFor, judgeLeftOver, layOver, readSource, replacedWarning } from "./import-job";
import type { KeyedImport, Reading } from "./import-job";
import { namespaceReader, partEncoder } from "./key-parts";
import { keyedRows, type KeyedRow } from "./key-placer";
import { ColumnMatcher, type Filler } from "./matcher";
import { ruleFor } from "./merge-rules";
import { deferred, PendingCells } from "./pending-cells";
import type { ImportChange } from "./schemas";
import { settle } from "./settle";
import { isEmptyCollection, StateTarget } from "./state-target";
import { bindTable, builtInNames, expectedNames, type StateBinding } from "./table-binding";
import { ValueEncoder } from "./value-encoder";

/** Rows into `keyed` or `windows`. */
export async function importKeyed(
  plan: OperatorPlan,
  kind: "keyed" | "windows",
  change: ImportChange,
  context: PlanContext,
): Promise<Omit<Effect, "subject">> {
  const keyed = await currentKeyed(plan);
  const states = keyed.states.filter((state) => tableKindOf(state) === kind);
  const ruled = typeof change.onDuplicate === "object" ? Object.keys(change.onDuplicate) : [];
  const stray = ruled.find((name) => !states.some((state) => state.name === name));
  if (stray !== undefined) {
    const remedy = `Its states are ${listNames(states.map(({ name }) => name))}.`;
    throw new SavescopeError({ problem: `"onDuplicate" names "${stray}", which this table does not have`, remedy });
  }
  const expected = expectedNames(keyed.keyCodec.type, states);
  const { result, rows, warnings } = await readSource(change, context, expected, async (reading) => {
    const examples = new Map<KeyedState, Uint8Array[]>();
    for (const state of states) examples.set(state, await examplesFor(plan, keyed, state));
    return new KeyedImporter(keyed, examples, change, reading).run();
  });
  const emptied = change.replace ? result.states.map(({ name }) => name) : [];
  await layOver(plan, result, emptied);
  return { rows, warnings: [...warnings, ...replacedWarning(emptied)] };
}

class KeyedImporter {
  private readonly states: KeyedState[];
  private readonly reader: CellReader;
  private readonly pending: PendingCells;
  /** The states that are filled, in the order in which they were found. */
  private readonly targets: StateTarget[] = [];
  private bound?: { width: number; key: Filler; bindings: StateBinding[]; leftOver: string[] };
  private adders: ((row: KeyedRow) => void)[] = [];

  constructor(
    private readonly keyed: KeyedOperator,
    private readonly examples: Map<KeyedState, Uint8Array[]>,
    private readonly change: ImportChange,
    private readonly reading: Reading,
  ) {
    this.states = [...examples.keys()];
    this.reader = new CellReader(reading.source, change);
    this.pending = new PendingCells(keyed);
  }

  async run(): Promise<KeyedImport> {
    const { keyed, pending, targets, change } = this;
    const { source, stage, tally } = this.reading;
    if (source.columns.length > 0) this.prepare([]);
    // JSON Lines may bring a state's first value late, so its columns are judged only at the end.
    if (source.format !== "jsonl") this.judge();
    for await (const rows of keyedRows(keyed, this.reading, (batch) => this.prepare(batch), stage(0, 0.7))) {
      for (const row of rows) {
        for (const add of this.adders) add(row);
        tally.add(() => this.shown(row));
      }
      await pending.spill();
    }
    this.judge();
    const states = targets.map(({ state }) => state);
    const sharesKeys = targets.some(({ portion }) => portion !== "whole");
    const replaces = change.replace ?? false;
    const store = await settle(pending, {
      keyed,
      source,
      states,
      targets,
      replaces,
      sharesKeys,
      onProgress: stage(0.7, 1),
    });
    return { store, states };
  }

  private prepare(batch: SourceRow[]): Filler {
    const { source } = this.reading;
    if (this.bound?.width !== source.columns.length) {
      const names = [...Object.values(builtInNames(this.states)), ...this.states.map(({ name }) => name)];
      const matcher = new ColumnMatcher(source, this.reader, this.change.columns ?? {}, names);
      const { key, bindings } = bindTable(matcher, this.keyed.keyCodec.type, this.states);
      this.bound = { width: source.columns.length, key, bindings, leftOver: matcher.leftOver() };
      this.adders = bindings.map((binding) => this.adderFor(binding));
    }
    const { key, bindings } = this.bound;
    const fillers = [
      key,
      ...bindings.flatMap(({ value, entryKey, window }) => [value, entryKey ?? [], window ?? []].flat()),
    ];
    this.reader.learn(batch, (cells) => fillers.map((filler) => () => filler.read({ line: 0, cells })));
    return key;
  }

  private judge(): void {
    if (!this.bound) return;
    const { source } = this.reading;
    const { bindings, leftOver } = this.bound;
    const unfilled = this.states
      .filter((state) => !bindings.some((one) => one.state === state))
      .map(({ name }) => name);
    judgeLeftOver(source, leftOver, unfilled, this.change.columns !== undefined);
    if (bindings.length === 0) {
      const remedy = `Name a column as one of ${listNames(unfilled)}, or say which with "columns".`;
      throw new SavescopeError({ file: source.name, problem: "no column of this file fills a state", remedy });
    }
    if (unfilled.length > 0 && !this.change.columns) source.notes.add(`No column fills ${listNames(unfilled)}.`);
  }

  private targetFor({ state, portion, value }: StateBinding): number {
    const { source } = this.reading;
    const known = this.targets.findIndex((target) => target.state === state);
    if (known >= 0 && this.targets[known].portion === portion) return known;
    if (known >= 0)
      throw new SavescopeError({ file: source.name, problem: `the rows give "${state.name}" in two ways` });
    const doubt = keyLayoutDoubt(this.keyed.keyCodec, state);
    if (doubt) throw new SavescopeError(doubt);
    const encoder = new ValueEncoder(state.value, this.examples.get(state) ?? [], source.notes);
    const rule = ruleFor(this.change.onDuplicate, state.name);
    return this.targets.push(new StateTarget(state, portion, rule, encoder, value.locate)) - 1;
  }

  private adderFor(binding: StateBinding): (row: KeyedRow) => void {
    const { state, portion, value: values, entryKey: entryKeys } = binding;
    const stateId = this.targetFor(binding);
    const target = this.targets[stateId];
    const namespaceOf = namespaceReader(state.namespace, binding.window);
    const encodeEntryKey = state.entryKey && partEncoder(state.entryKey);
    return (row) => {
      const { line, placed } = row;
      const value = values.read(row);
      const given = entryKeys ? entryKeys.read(row) : null;
      if (given === null && (value === null || (portion === "whole" && isEmptyCollection(state, value)))) return;
      let [entryKey, blamed] = [NO_BYTES, entryKeys ?? values];
      try {
        if (entryKeys && given === null) throw mismatch("the key of an entry", given);
        if (entryKeys && encodeEntryKey) entryKey = encodeEntryKey(given);
        blamed = values;
        const bytes = target.isEager ? target.encode(portion === "element" ? [value] : value) : deferred(value);
        const key = joinStateKey(this.keyed.keyCodec, state, {
          key: placed.bytes,
          namespace: namespaceOf(row),
          entryKey,
        });
        this.pending.add(placed.keyGroup, stateId, key, { line, bytes });
      } catch (error) {
        throw error instanceof ValueError ? blamed.locate(error, line) : error;
      }
    };
  }

  private shown(row: KeyedRow): ValueObject {
    const names = builtInNames(this.states);
    const cells = (this.bound?.bindings ?? []).flatMap(({ state: { name }, portion, value, entryKey, window }) => [
      ...(window ? [[names.window, window.read(row)]] : []),
      ...(entryKey ? [[`${name}.key`, entryKey.read(row)]] : []),
      [{ whole: name, element: `${name}[]`, entry: `${name}.value` }[portion], value.read(row)],
    ]);
    return Object.fromEntries([[names.key, row.key], ...cells]) as ValueObject;
  }
}
