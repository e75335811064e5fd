import { z } from "zod";
import type { BackendContext } from "../../backends/keyed";
import { codecContext, type StoredSerializer } from "../../backends/state-meta";
import { declareKeyedState, declareOperatorState, isKeyedKind, isVoidNamespace } from "../../backends/state-shape";
import { KEYED_KINDS, OPERATOR_KINDS, type StateShape } from "../../backends/state-shape";
import { equalBytes } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { codecOfSnapshot, conforming } from "../../codecs/declared/declare";
import { allTypes, type DeclaredType } from "../../codecs/declared/model";
import { printType } from "../../codecs/declared/print";
import { typeOfSnapshot } from "../../codecs/declared/read-snapshot";
import { snapshotOf } from "../../codecs/declared/write-snapshot";
import type { Effect } from "../model";
import { operatorField, type PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { addKeyedState, addOperatorState, setKeyType } from "../reshape";
import { inFormOf } from "./async-form";
import { resolveOptional, resolveType, spellShape, targetMajor, usesKryo, withTtl } from "./resolve";

/** Flink does not store how long the time to live is, so a duration says no more than `true`. */
export const ttlField = z.union([z.boolean(), z.int().positive(), z.string().regex(/^(\d|P[T\d])/)]).optional();

export const ADD_OPERATOR = z.strictObject({
  op: z.literal("addOperator"),
  operator: operatorField,
  maxParallelism: z.int(),
  parallelism: z.int().optional(),
  keyType: z.string().optional(),
});

export const ADD_STATE = z.strictObject({
  op: z.literal("addState"),
  operator: operatorField,
  state: z.string().min(1),
  kind: z.enum([...KEYED_KINDS, ...OPERATOR_KINDS]),
  type: z.string(),
  keyType: z.string().optional(),
  windowType: z.string().optional(),
  ttl: ttlField,
  operatorKeyType: z.string().optional(),
});

/** The savepoint's version tells which Kryo wrote all of it, and the two cannot read each other's bytes. */
function expectOneKryo(type: DeclaredType | undefined, plan: OperatorPlan, context: PlanContext): void {
  if (!type || !usesKryo(type) || plan.source.context.flinkMajor === targetMajor(context)) return;
  throw new SavescopeError({
    problem: "Kryo state for Flink 2.x cannot be put into a savepoint that Flink 1.x wrote",
    remedy: "Choose a type without Kryo, or put this state into a new savepoint.",
  });
}

function keySerializer(type: DeclaredType, context: BackendContext): StoredSerializer {
  const unfit = allTypes(type).find(
    (part) => part.kind === "ARRAY" || part.kind === "ENUM" || (part.kind === "simple" && part.name === "BYTES"),
  );
  if (unfit === type || type.kind === "TTL") {
    const remedy = "Its hashCode differs from one JVM to the next. Key by a string or a number.";
    throw new SavescopeError({ problem: `Flink does not take ${printType(type)} as a key`, remedy });
  }
  const snapshot = snapshotOf(type);
  return { snapshot, codec: conforming(codecOfSnapshot(snapshot, codecContext(context, "key")), type) };
}

export async function addOperator(change: z.output<typeof ADD_OPERATOR>, context: PlanContext): Promise<Effect> {
  const { operator: uid, maxParallelism, parallelism } = change;
  const keyType = await resolveOptional(change.keyType, context);
  const plan = context.addOperator({ uid, maxParallelism, parallelism });
  expectOneKryo(keyType, plan, context);
  if (keyType) await setKeyType(plan, keySerializer(keyType, plan.source.context));
  const after = { maxParallelism, ...(keyType && { keyType: printType(keyType) }) };
  return { subject: `the new operator ${uid}`, after, warnings: [] };
}

/** The key for an operator that has none yet. */
async function newKey(plan: OperatorPlan, given: DeclaredType | undefined): Promise<StoredSerializer | undefined> {
  const { sources, errors } = await plan.source.keyed();
  const stored = [...sources.values()][0]?.header.key.snapshot;
  if (stored && given && !equalBytes(stored, snapshotOf(given))) {
    const problem = `the keys of this operator are ${printType(typeOfSnapshot(stored))}, and Flink never migrates keys`;
    throw new SavescopeError({ problem, remedy: 'Leave "operatorKeyType" out.' });
  }
  if (stored) return undefined;
  if (errors.length > 0) throw errors[0];
  if (given) return keySerializer(given, plan.source.context);
  const remedy = 'Give it as "keyType" in addOperator or, for an existing operator, as "operatorKeyType" here.';
  throw new SavescopeError({ problem: "keyed state needs the type of the operator's keys", remedy });
}

export async function addState(change: z.output<typeof ADD_STATE>, context: PlanContext): Promise<Effect> {
  const { state: name, kind } = change;
  if (name.startsWith("_timer_state/")) throw new SavescopeError({ problem: "Flink keeps this name for timers" });
  const plan = context.operator(change.operator);
  const windowType = await resolveOptional(change.windowType, context);
  const shape: StateShape = {
    name,
    kind,
    ...withTtl(await resolveType(change.type, context), change.ttl, false),
    keyType: await resolveOptional(change.keyType, context),
    windowType: windowType && !isVoidNamespace(windowType) ? windowType : undefined,
  };
  const operatorKey = await resolveOptional(change.operatorKeyType, context);
  for (const type of [shape.type, shape.keyType, windowType, operatorKey]) expectOneKryo(type, plan, context);

  const backend = plan.source.context;
  if (isKeyedKind(kind)) {
    const stored = [...(await plan.source.keyed()).sources.values()].flatMap(({ header }) => header.states);
    const model = stored.find((state) => state.kind !== "timers");
    await addKeyedState(
      plan,
      inFormOf(model, declareKeyedState(shape, backend), backend),
      await newKey(plan, operatorKey),
    );
  } else if (operatorKey) throw new SavescopeError({ problem: `${kind} state takes no "operatorKeyType"` });
  else await addOperatorState(plan, declareOperatorState(shape, backend));
  return { subject: `the new state ${name}`, after: spellShape(shape), warnings: [] };
}
