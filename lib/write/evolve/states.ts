import { z } from "zod";
import type { KeyedState } from "../../backends/keyed-header";
import { mapMeta } from "../../backends/rocksdb/forst";
import type { StateMeta } from "../../backends/state-meta";
import { parseTimerStateName, timerStateName } from "../../backends/timer-names";
import { SavescopeError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { bytesOf } from "../../bytes/writer";
import type { Effect, StatePart } from "../model";
import { operatorField, type PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { transformKeyed } from "../reshape";
import { isPart, partOf, partsNamed, partsOf, withoutParts } from "./parts";
import { listsOf } from "./subtasks";

const address = {
  operator: operatorField,
  state: z.string(),
  scope: z.enum(["keyed", "timers", "operator", "coordinator"]).optional(),
};

export const REMOVE_STATE = z.strictObject({ op: z.literal("removeState"), ...address });
export const RENAME_STATE = z.strictObject({ op: z.literal("renameState"), ...address, to: z.string().min(1) });

/** Flink lets a keyed state and an operator state have one name. */
async function onePart(plan: OperatorPlan, name: string, scope?: StatePart["scope"]): Promise<StatePart> {
  const named = partsNamed(await partsOf(await plan.current()), name, scope);
  if (named.length === 1) return named[0];
  const remedy = `Say which with "scope": ${named.map((part) => `"${part.scope}"`).join(" or ")}.`;
  throw new SavescopeError({ problem: `this operator has ${named.length} states named "${name}"`, remedy });
}

export async function removeState(
  { operator, state, scope }: z.output<typeof REMOVE_STATE>,
  context: PlanContext,
): Promise<Effect> {
  const plan = context.operator(operator);
  const part = await onePart(plan, state, scope);
  await plan.replace(await withoutParts(await plan.current(), [part]));
  return { subject: state, before: part.about, warnings: [] };
}

export async function renameState(
  { operator, state, scope, to }: z.output<typeof RENAME_STATE>,
  context: PlanContext,
): Promise<Effect> {
  const plan = context.operator(operator);
  const part = await onePart(plan, state, scope);
  if (part.scope === "coordinator") throw new SavescopeError({ problem: "a coordinator's state has no name" });
  if (parseTimerStateName(to).domain !== null)
    throw new SavescopeError({ problem: `Flink keeps the name "${to}" for timers`, remedy: "Choose another." });
  if ((await partsOf(await plan.current())).some(({ name }) => name === to)) {
    const problem = `this operator already has a state "${to}"`;
    throw new SavescopeError({ problem, remedy: "Remove or rename that one first." });
  }

  if (part.scope === "operator") {
    const lists = await listsOf(await plan.current());
    for (const content of [...lists.values()].flat().filter((found) => found.state.name === state)) {
      content.state = { ...content.state, name: to, meta: renamedMeta(content.state.meta, to) };
    }
    await plan.replace({ operatorStates: lists });
  } else {
    await transformKeyed(plan, ({ header }) => ({
      header: { ...header, states: header.states.map((own) => (isPart(partOf(own), part) ? renamed(own, to) : own)) },
    }));
  }
  const warnings = to === to.trim() ? [] : ["The new name starts or ends with a space, which counts."];
  return { subject: `name of the ${part.about}`, before: state, after: to, warnings };
}

function renamed(state: KeyedState, to: string): KeyedState {
  const domain = state.kind === "timers" && parseTimerStateName(state.name).domain;
  const name = domain ? timerStateName({ domain, service: to }) : to;
  return { ...state, name, meta: mapMeta(state.meta, (meta) => renamedMeta(meta, name)) };
}

/** The description starts with the name. The rest keeps its bytes. */
function renamedMeta(meta: StateMeta, name: string): StateMeta {
  const input = new ByteReader(meta.encoded);
  input.utf();
  const encoded = bytesOf((output) => {
    output.utf(name);
    output.bytes(input.borrow(input.remaining));
  });
  return { ...meta, name, encoded };
}
