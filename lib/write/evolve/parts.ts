import { renumberedBatches } from "../../backends/combine";
import { packedSource } from "../../backends/entry-batch";
import type { KeyedSource } from "../../backends/keyed";
import type { KeyedState } from "../../backends/keyed-header";
import { parseTimerStateName } from "../../backends/timer-names";
import { listNames, SavescopeError } from "../../bytes/errors";
import { readableSources, type Operator } from "../../tables/operator";
import { describeType } from "../../values/type";
import { deriveSource } from "../derived-keyed";
import type { Replacement } from "../derived-operator";
import type { StatePart } from "../model";
import { keyedOf } from "./pooled-keyed";
import { listsOf } from "./subtasks";

/** A timer service is one part, although each of its two domains is a state. */
export function partOf(state: KeyedState): Pick<StatePart, "name" | "scope"> {
  return state.kind === "timers"
    ? { name: parseTimerStateName(state.name).service, scope: "timers" }
    : { name: state.name, scope: "keyed" };
}

export function isPart(a: Pick<StatePart, "name" | "scope">, b: Pick<StatePart, "name" | "scope">): boolean {
  return a.name === b.name && a.scope === b.scope;
}

/** All that an operator holds under a name. */
export async function partsOf(operator: Operator): Promise<StatePart[]> {
  const parts = new Map<string, StatePart>();
  const add = (part: StatePart): unknown => parts.set(`${part.scope} ${part.name}`, part);
  const typeOf = (...codecs: (KeyedState["value"] | undefined)[]): string =>
    codecs.flatMap((codec) => (codec ? describeType(codec.type) : [])).join(" → ");
  for (const state of (await keyedOf(operator))?.states ?? []) {
    const { kind, entryKey, value } = state;
    add({ ...partOf(state), about: kind === "timers" ? "timers" : `${kind} state of ${typeOf(entryKey, value)}` });
  }
  for (const { states } of readableSources(await operator.operatorStates()).values()) {
    for (const { name, mode, key, value } of states) {
      add({
        name,
        scope: "operator",
        about: `${mode === "split" ? "operator list" : mode} state of ${typeOf(key, value)}`,
      });
    }
  }
  if (operator.state.coordinator) add({ name: "coordinator", scope: "coordinator", about: "coordinator state" });
  return [...parts.values()];
}

/** Every part of this name. There is at least one. */
export function partsNamed(parts: readonly StatePart[], name: string, scope?: StatePart["scope"]): StatePart[] {
  const named = parts.filter((part) => part.name === name && (scope ?? part.scope) === part.scope);
  if (named.length > 0) return named;
  const remedy = `Its states are ${listNames(
    parts.map((part) => part.name),
    50,
  )}.`;
  throw new SavescopeError({ problem: `this operator has no ${scope ? `${scope} ` : ""}state "${name}"`, remedy });
}

function keepStates(source: KeyedSource, isKept: (state: KeyedState) => boolean): KeyedSource {
  const { header } = source;
  const states = header.states.filter(isKept);
  if (states.length === header.states.length) return source;
  const ids = header.states.map((state) => states.indexOf(state));
  return deriveSource(source, {
    header: { ...header, states },
    entries: packedSource((keyGroup, { stateIds = new Set(states.keys()), keyPrefix } = {}) =>
      renumberedBatches(source, ids, keyGroup, { stateIds, keyPrefix }),
    ),
  });
}

/** What leaves these parts out of an operator. */
export async function withoutParts(operator: Operator, dropped: readonly StatePart[]): Promise<Replacement> {
  const drops = (scope: StatePart["scope"]): boolean => dropped.some((part) => part.scope === scope);
  const isKept = (part: Pick<StatePart, "name" | "scope">): boolean => !dropped.some((other) => isPart(part, other));
  const replacement: Replacement = { coordinator: drops("coordinator") ? null : undefined };
  if (drops("keyed") || drops("timers")) {
    const sources = [...readableSources(await operator.keyed())];
    replacement.keyed = new Map(
      sources.map(([index, source]) => [index, keepStates(source, (state) => isKept(partOf(state)))]),
    );
  }
  if (drops("operator")) {
    replacement.operatorStates = new Map(
      [...(await listsOf(operator))].map(([index, contents]) => [
        index,
        contents.filter(({ state: { name } }) => isKept({ name, scope: "operator" })),
      ]),
    );
  }
  return replacement;
}
