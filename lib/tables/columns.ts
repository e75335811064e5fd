import type { KeyedState } from "../backends/keyed-header";
import { parseTimerStateName } from "../backends/timer-names";
import { nullable } from "../codecs/codec";
import { describeType, supportOf, type ValueType } from "../values/type";
import type { KeyedTableKind } from "./keyed-operator";
import type { ColumnOutline, TableOutline } from "./model";

/** A built-in name gives way to a state's by taking a leading underscore. */
export function freeName(name: string, taken: readonly string[]): string {
  return taken.includes(name) ? freeName(`_${name}`, taken) : name;
}

function column(name: string, type: ValueType): ColumnOutline {
  return { name, type, typeName: describeType(type), support: supportOf(type) };
}

export function builtInColumn(
  role: NonNullable<ColumnOutline["role"]>,
  type: ValueType,
  taken: string[] = [],
): ColumnOutline {
  return { ...column(freeName(role, taken), type), role };
}

export function stateType({ kind, value, entryKey }: KeyedState): ValueType {
  if (kind === "list") return { kind: "list", element: { ...value.type, nullable: false } };
  return entryKey ? { kind: "map", key: entryKey.type, value: nullable(value.type) } : value.type;
}

function windowType(states: readonly KeyedState[]): ValueType {
  const types = new Map(states.map(({ namespace: { type } }) => [JSON.stringify(type), type]));
  return types.size === 1 ? states[0].namespace.type : { kind: "union", options: [...types.values()], nullable: true };
}

export function keyedTableOutline(
  name: string,
  kind: KeyedTableKind,
  keyType: ValueType,
  states: KeyedState[],
): TableOutline {
  const names = states.map((state) => state.name);
  const columns = [builtInColumn("key", { ...keyType, nullable: false }, names)];
  if (kind !== "keyed") columns.push(builtInColumn("window", windowType(states), names));
  if (kind === "timers") {
    columns.push(
      builtInColumn("service", { kind: "string" }),
      builtInColumn("domain", { kind: "enum", symbols: ["event", "processing"] }),
      builtInColumn("timestamp", { kind: "long", unit: "epoch-ms" }),
    );
    return { name, kind, services: [...new Set(names.map((state) => parseTimerStateName(state).service))], columns };
  }
  for (const state of states) {
    if (state.kind !== "timers") columns.push({ ...column(state.name, stateType(state)), stateKind: state.kind });
  }
  return { name, kind, columns };
}
