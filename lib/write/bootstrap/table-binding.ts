import type { KeyedState } from "../../backends/keyed-header";
import { nullable } from "../../codecs/codec";
import { freeName, stateType } from "../../tables/columns";
import type { ValueType } from "../../values/type";
import { namesFor, type ColumnMatcher, type Filler } from "./matcher";
import type { Portion } from "./state-target";

export interface StateBinding {
  state: KeyedState;
  portion: Portion;
  value: Filler;
  /** For a row that brings one entry of a map. */
  entryKey?: Filler;
  window?: Filler;
}

/** The names of the built-in columns, beside these states. */
export function builtInNames(states: readonly KeyedState[]): { key: string; window: string } {
  const names = states.map(({ name }) => name);
  return { key: freeName("key", names), window: freeName("window", names) };
}

export function expectedNames(keyType: ValueType, states: readonly KeyedState[]): string[] {
  const { key, window } = builtInNames(states);
  const ofStates = states.flatMap((state) => [...namesFor(state.name, stateType(state)), `${state.name}[]`]);
  return [...namesFor(key, keyType), window, ...ofStates];
}

function bindByName(matcher: ColumnMatcher, state: KeyedState): StateBinding | undefined {
  const { name, kind, entryKey: keys, value: values } = state;
  const whole = matcher.byName(name, stateType(state));
  if (whole) return { state, portion: "whole", value: whole };
  const element = kind === "list" && matcher.byName(`${name}[]`, values.type);
  if (element) return { state, portion: "element", value: element };
  if (!keys) return undefined;
  const entryKey = matcher.byName(`${name}.key`, keys.type);
  const value = matcher.byName(`${name}.value`, nullable(values.type));
  if (entryKey && value) return { state, portion: "entry", value, entryKey };
  if (entryKey || value) throw matcher.lacks(`${name}.${value ? "key" : "value"}`);
  return undefined;
}

/** Which columns of a file fill the key, the window and each state of `keyed` or `windows`. */
export function bindTable(
  matcher: ColumnMatcher,
  keyType: ValueType,
  states: readonly KeyedState[],
): { key: Filler; bindings: StateBinding[] } {
  const names = builtInNames(states);
  const namedKey = matcher.byName(names.key, keyType);
  const named = states.map((state) => bindByName(matcher, state));
  const key = namedKey ?? matcher.required(names.key, keyType);
  const windows = states.map(({ namespace: { type } }) =>
    type.kind === "void" ? undefined : matcher.required(names.window, type),
  );
  const bindings = states.flatMap((state, index): StateBinding[] => {
    const value = named[index] ? undefined : matcher.byFields(state.name, stateType(state));
    const binding = named[index] ?? (value && ({ state, portion: "whole", value } as const));
    return binding ? [{ ...binding, window: windows[index] }] : [];
  });
  return { key, bindings };
}
