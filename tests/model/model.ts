// Keyed state as plain objects. It shares no code with the library.
import { comparableRows, type Row } from "../flink/support/exact-json";
import { timerRow } from "../flink/support/expected-state";
import type { Report } from "../flink/support/flink";

export type Kind = "value" | "list" | "map";
/** A string, a list of strings, or a map from numbers to strings. */
export type Cell = string | string[] | Map<number, string>;

export interface State {
  kind: Kind;
  cells: Map<number, Cell>;
}

export interface OperatorModel {
  states: Map<string, State>;
  /** Event times by key. */
  timers: Map<number, Set<number>>;
}

export interface Model {
  maxParallelism: number;
  operators: Map<string, OperatorModel>;
}

/** Keys are the numbers below this. */
export const KEYS = 40;

export function keysWithState({ states }: OperatorModel) {
  return [...new Set([...states.values()].flatMap(({ cells }) => [...cells.keys()]))].sort((a, b) => a - b);
}

export function timersOf({ timers }: OperatorModel) {
  return [...timers].flatMap(([key, times]) => [...times].map((timestamp) => ({ key, timestamp })));
}

export function addTimer({ timers }: OperatorModel, key: number, timestamp: number) {
  timers.set(key, (timers.get(key) ?? new Set<number>()).add(timestamp));
}

export function jsonOf(cell?: Cell) {
  return cell instanceof Map ? [...cell].map(([key, value]) => ({ key, value })) : structuredClone(cell ?? null);
}

export function keyedRows(operator: OperatorModel) {
  const cellsOf = (key: number) => [...operator.states].map(([name, { cells }]) => [name, jsonOf(cells.get(key))]);
  return comparableRows(keysWithState(operator).map((key) => ({ key, ...Object.fromEntries(cellsOf(key)) })));
}

export function timerRows(operator: OperatorModel) {
  return comparableRows(timersOf(operator).map(({ key, timestamp }) => timerRow(key, "event", timestamp)));
}

/** What a job reported of its own state. */
export function operatorOfReport(kinds: Record<string, Kind>, { keyed = [], fired = [] }: Report[string]) {
  const cellOf = (kind: Kind, json: unknown) =>
    kind === "map"
      ? new Map((json as Row[]).map(({ key, value }) => [key as number, value as string]))
      : (json as Cell);
  const operator: OperatorModel = { states: new Map(), timers: new Map() };
  for (const [name, kind] of Object.entries(kinds))
    operator.states.set(name, {
      kind,
      cells: new Map(keyed.map((row) => [row.key as number, cellOf(kind, row[name])])),
    });
  for (const { key, timestamp } of fired) addTimer(operator, key as number, timestamp as number);
  return operator;
}
