import { z } from "zod";
import { readableSources, type Operator } from "../../tables/operator";
import { deriveOperator } from "../derived-operator";
import type { Effect } from "../model";
import { operatorField, type PlanContext } from "../operation";
import { identityWarnings, parseIdentity } from "../operator-changes";
import { copiesKeyedState } from "../outlook";
import { expectSameGeneration, openOther } from "./other-snapshot";
import { partsNamed, partsOf, withoutParts } from "./parts";
import { hasRawState } from "./subtasks";

export const COPY_OPERATOR = z.strictObject({
  op: z.literal("copyOperator"),
  operator: operatorField,
  uid: z.string().optional(),
  hash: z.string().optional(),
  states: z.array(z.string()).min(1, "expected at least one name").optional(),
  /** Another snapshot, which `operator` is then in. */
  from: z.string().min(1).optional(),
});

export async function copyOperator(change: z.output<typeof COPY_OPERATOR>, context: PlanContext): Promise<Effect> {
  const other = change.from === undefined ? undefined : await openOther(change.from, context);
  const original = other ? other.operator(change.operator) : await context.operator(change.operator).current();
  const keepsIdentity = other && change.uid === undefined && change.hash === undefined;
  const identity = keepsIdentity ? { hash: original.state.hash, uid: original.state.uid } : parseIdentity(change);
  const warnings = identityWarnings(change.uid);

  let copy = change.states ? await onlyStates(original, change.states, warnings) : original;
  // In-flight data belongs to the channels of the original. Two operators must not name one database either.
  const { name, subtasks } = copy.state;
  copy = await deriveOperator(copy, {
    state: other
      ? identity
      : { ...identity, name: null, subtasks: subtasks.map((own) => ({ ...own, channels: null })) },
    keyed: (await copiesKeyedState(copy)) ? undefined : readableSources(await copy.keyed()),
  });
  if (other) {
    await expectSameGeneration(copy, other, context);
    if (other.notice) warnings.push(other.notice);
  }
  context.adopt(copy, other);

  const states = (await partsOf(copy)).map((part) => part.name);
  return {
    subject: `new operator ${copy.label}${other ? `, from ${name ?? original.label} in ${other.location}` : ""}`,
    after: { ...identity, maxParallelism: copy.state.maxParallelism, states },
    warnings,
  };
}

async function onlyStates(operator: Operator, names: string[], warnings: string[]): Promise<Operator> {
  const parts = await partsOf(operator);
  const kept = names.flatMap((name) => partsNamed(parts, name));
  const dropped = parts.filter((part) => !kept.includes(part));
  const isKeyed = kept.some(({ scope }) => scope === "keyed" || scope === "timers");
  for (const { name } of dropped.filter(({ scope }) => scope === "timers" && isKeyed))
    warnings.push(`Timers are not copied. If the new operator needs them, add "${name}" to the states.`);
  if ((await hasRawState(operator, "raw-keyed")) || (await hasRawState(operator, "raw-operator")))
    warnings.push("Raw state has no name, and is not copied.");
  const subtasks = operator.state.subtasks.map((subtask) => ({ ...subtask, rawKeyed: null, rawOperator: null }));
  const replacement = await withoutParts(operator, dropped);
  return deriveOperator(operator, { ...replacement, ...(!isKeyed && { keyed: new Map() }), state: { subtasks } });
}
