import type { KeyedState } from "../../backends/keyed-header";
import { keyLayoutDoubt } from "../../backends/state-key";
import { listNames, SavescopeError } from "../../bytes/errors";
import { CellReader } from "../../sql/import/cells";
import { atCell, type SourceOutline, type SourceRow } from "../../sql/import/model";
import type { KeyedOperator } from "../../tables/keyed-operator";
import type { ValueObject } from "../../values/value";
import { judgeLeftOver, plainOutline, type PlainOutline } from "./import-job";
import type { KeyedRow } from "./key-placer";
import { ColumnMatcher, type Filler } from "./matcher";
import { ruleFor } from "./merge-rules";
import type { ImportChange } from "./schemas";
import type { Settlement } from "./settle";
import { StateTarget, type Portion } from "./state-target";
import { bindTable, builtInNames, type StateBinding } from "./table-binding";
import { ValueEncoder } from "./value-encoder";

/** The table that an import fills: `keyed` or `windows`. */
export interface KeyedTable {
  keyed: KeyedOperator;
  /** A cell's state ID is its place here. */
  states: KeyedState[];
  /** By state: stored values to learn Java classes from. */
  examples: Uint8Array[][];
  change: ImportChange;
}

export interface BoundState extends StateBinding {
  stateId: number;
  target: StateTarget;
}

/** What it takes to settle a file's cells without the file. It is known only once the file has been read. */
export interface ImportOutline {
  source: PlainOutline;
  /** The states that are filled, in the order in which they were found. */
  filled: { stateId: number; portion: Portion }[];
}

/** Which of a source's columns fill which states. That can change while JSON Lines is read. */
export class TableFilling {
  readonly reader: CellReader;
  bound?: { width: number; key: Filler; states: BoundState[]; leftOver: string[] };
  private readonly targets = new Map<number, { portion: Portion; target: StateTarget }>();

  constructor(
    private readonly table: KeyedTable,
    private readonly source: SourceOutline,
    now?: bigint,
  ) {
    this.reader = new CellReader(source, table.change, now);
  }

  get outline(): ImportOutline {
    const filled = [...this.targets].map(([stateId, { portion }]) => ({ stateId, portion }));
    return { source: plainOutline(this.source), filled };
  }

  /** Binds the columns that there are by now, and learns from the batch how its cells are spelt. */
  prepare(batch: SourceRow[]): NonNullable<TableFilling["bound"]> {
    const { source, table } = this;
    if (this.bound?.width !== source.columns.length) {
      const { key, bindings, leftOver } = bind(table, source, this.reader);
      const states = bindings.map((binding) => this.withTarget(binding));
      this.bound = { width: source.columns.length, key, states, leftOver };
    }
    const { key, states } = this.bound;
    const fillers = [
      key,
      ...states.flatMap(({ value, entryKey, window }) => [value, entryKey ?? [], window ?? []].flat()),
    ];
    this.reader.learn(batch, (cells, line) => fillers.map((filler) => () => filler.read({ line, cells })));
    return this.bound;
  }

  /** Refuses columns that are left over by mistake, and notes those that may be. */
  judge(): void {
    if (!this.bound) return;
    const { source } = this;
    const { change, states } = this.table;
    const { states: filled, leftOver } = this.bound;
    const unfilled = states.filter((state) => !filled.some((one) => one.state === state)).map(({ name }) => name);
    judgeLeftOver(source, leftOver, unfilled, change.columns !== undefined);
    if (filled.length === 0) {
      const remedy = `Name a column as one of ${listNames(unfilled)}, or say which with "columns".`;
      throw new SavescopeError({ file: source.name, problem: "no column of this file fills a state", remedy });
    }
    if (unfilled.length > 0 && !change.columns) source.notes.add(`No column fills ${listNames(unfilled)}.`);
  }

  shown(row: KeyedRow): ValueObject {
    const names = builtInNames(this.table.states);
    const cells = (this.bound?.states ?? []).flatMap(({ state: { name }, portion, value, entryKey, window }) => [
      ...(window ? [[names.window, window.read(row)]] : []),
      ...(entryKey ? [[`${name}.key`, entryKey.read(row)]] : []),
      [{ whole: name, element: `${name}[]`, entry: `${name}.value` }[portion], value.read(row)],
    ]);
    return Object.fromEntries([[names.key, row.key], ...cells]) as ValueObject;
  }

  private withTarget(binding: StateBinding): BoundState {
    const { source, table } = this;
    const { state, portion, value } = binding;
    const stateId = table.states.indexOf(state);
    const known = this.targets.get(stateId);
    if (known?.portion === portion) return { ...binding, stateId, target: known.target };
    if (known) throw new SavescopeError({ file: source.name, problem: `the rows give "${state.name}" in two ways` });
    const doubt = keyLayoutDoubt(table.keyed.keyCodec, state);
    if (doubt) throw new SavescopeError(doubt);
    const target = targetOf(table, { stateId, portion }, source, value.locate);
    this.targets.set(stateId, { portion, target });
    return { ...binding, stateId, target };
  }
}

function bind(
  { keyed, states, change }: KeyedTable,
  source: SourceOutline,
  reader: CellReader,
): ReturnType<typeof bindTable> & { leftOver: string[] } {
  const names = [...Object.values(builtInNames(states)), ...states.map(({ name }) => name)];
  const matcher = new ColumnMatcher(source, reader, change.columns ?? {}, names);
  return { ...bindTable(matcher, keyed.keyCodec.type, states), leftOver: matcher.leftOver() };
}

function targetOf(
  { states, examples, change }: KeyedTable,
  { stateId, portion }: ImportOutline["filled"][number],
  { notes }: SourceOutline,
  locate: Filler["locate"],
): StateTarget {
  const state = states[stateId];
  const encoder = new ValueEncoder(state.value, examples[stateId], notes);
  return new StateTarget(state, portion, ruleFor(change.onDuplicate, state.name), encoder, locate);
}

export function emptiedBy({ states, change }: KeyedTable, { filled }: ImportOutline): string[] {
  return change.replace ? filled.map(({ stateId }) => states[stateId].name) : [];
}

export function settlementOf(table: KeyedTable, outline: ImportOutline): Settlement {
  const source = { ...outline.source, notes: new Set<string>() };
  const targets: (StateTarget | undefined)[] = [];
  for (const filled of outline.filled) {
    targets[filled.stateId] = targetOf(table, filled, source, (error, line) => {
      const { bindings } = bind(table, source, new CellReader(source, table.change));
      const filler = bindings.find(({ state }) => state === table.states[filled.stateId])?.value;
      return filler ? filler.locate(error, line) : atCell(error, source, line);
    });
  }
  const sharesKeys = outline.filled.some(({ portion }) => portion !== "whole");
  return { keyCodec: table.keyed.keyCodec, source, targets, emptied: emptiedBy(table, outline), sharesKeys };
}
