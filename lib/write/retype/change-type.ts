import { z } from "zod";
import { isKeyedKind, shapeOf, type StateShape } from "../../backends/state-shape";
import { SavescopeError } from "../../bytes/errors";
import { allTypes } from "../../codecs/declared/model";
import { expectLong } from "../../values/expect";
import { expectEpochMillis, formatInstant, instantOfMillis } from "../../values/time";
import { hasOpaquePart, type Value } from "../../values/value";
import { atPath } from "../../values/value-error";
import type { Outcome } from "../bulk/outcome";
import type { Effect } from "../model";
import { operatorField, valueField, type LateEffect, type PlanContext } from "../operation";
import { ttlField } from "./add";
import { changeKeyedType } from "./change-keyed";
import { changeListType } from "./change-lists";
import { findState } from "./find-state";
import { kryoClassOf } from "./layout";
import type { Request } from "./recoder";
import { resolveOptional, resolveType, spellShape, targetMajor, usesKryo, withTtl } from "./resolve";
import { Rules } from "./rules";

export const CHANGE_TYPE = z.strictObject({
  op: z.literal("changeType"),
  operator: operatorField,
  state: z.string(),
  scope: z.enum(["keyed", "operator"]).optional(),
  type: z.string(),
  keyType: z.string().optional(),
  ttl: ttlField,
  lastAccess: valueField.optional(),
  using: z.string().optional(),
  rename: z.record(z.string(), z.string()).optional(),
  drop: z.array(z.string()).optional(),
  defaults: z.record(z.string(), valueField).optional(),
});

type ChangeType = z.output<typeof CHANGE_TYPE>;

function millisOf(given: Value): bigint {
  return atPath("lastAccess", () =>
    typeof given === "string" && given.includes("T") ? expectEpochMillis(given) : expectLong(given),
  );
}

function expectFitting(change: ChangeType, old: StateShape, { ttl }: StateShape): void {
  const refuse = (problem: string): never => {
    throw new SavescopeError({ problem });
  };
  if (change.keyType !== undefined && !old.keyType)
    refuse(`${old.kind} state has no keys of its own, so it takes no "keyType"`);
  if (change.lastAccess !== undefined && (old.ttl || !ttl)) refuse('"lastAccess" is only for adding a time to live');
  if (hasOpaquePart(change.defaults ?? null)) refuse("a default cannot be opaque bytes");
  const rule = (["rename", "drop", "defaults"] as const).find((name) => change[name] !== undefined);
  if (rule && change.using !== undefined) refuse(`"using" gives the whole value, so "${rule}" cannot go with it`);
}

function kryoClassesOf({ type, keyType }: StateShape): string[] {
  return [type, keyType ?? []]
    .flat()
    .flatMap(allTypes)
    .flatMap((part) => kryoClassOf(part) ?? []);
}

function warningsOf(old: StateShape, { shape, lastAccess, using }: Request): string[] {
  const [before, after] = [old, shape].map(kryoClassesOf);
  const isUnordered = allTypes(shape.type).some(({ kind }) => /SET|MAP/.test(kind));
  const doubts: [boolean | undefined, string][] = [
    [old.ttl && !shape.ttl, "Values that had expired, but were not cleaned up yet, are visible to the job again."],
    [
      !old.ttl && shape.ttl && using === undefined,
      `Every value counts as last accessed at ${formatInstant(instantOfMillis(lastAccess))}.`,
    ],
    [
      before.length > after.length && isUnordered,
      "Flink reads its own maps and sets as HashMap and HashSet, so a sorted or linked one loses its order.",
    ],
    [
      before.length > 0 && after.some((name) => !before.includes(name)),
      "Kryo's bytes stay as they are, so the new class must have the old one's fields. Classes inside its values keep their names.",
    ],
  ];
  return doubts.flatMap(([holds, sentence]) => (holds ? sentence : []));
}

export async function changeType(change: ChangeType, context: PlanContext): Promise<Effect | LateEffect> {
  const plan = context.operator(change.operator);
  const old = shapeOf(await findState(await plan.current(), change.state, change.scope));
  const shape: StateShape = {
    ...old,
    ...withTtl(await resolveType(change.type, context), change.ttl, old.ttl ?? false),
    keyType: (await resolveOptional(change.keyType, context)) ?? old.keyType,
  };
  expectFitting(change, old, shape);
  const { rename, drop, defaults, using } = change;
  const request: Request = {
    shape,
    using,
    rules: new Rules({ rename, drop, defaults }),
    lastAccess: await context.settle(async () => millisOf(change.lastAccess ?? Date.now())),
  };
  if (usesKryo(shape.type) && plan.source.context.flinkMajor !== targetMajor(context)) {
    context.note(`The state "${old.name}" of ${plan.label} still holds Kryo of Flink 1.x, which 2.x cannot read.`);
  }
  const effectOf = ({ count, sample, doubts, warnings }: Outcome): Effect => ({
    subject: `the type of ${old.name}${old.kind === "map" && using === undefined ? ", entry by entry" : ""}`,
    before: spellShape(old),
    after: spellShape(shape),
    rows: { count, sample },
    warnings: [...doubts, ...warnings, ...warningsOf(old, request)],
  });
  if (isKeyedKind(old.kind)) return changeKeyedType(plan, request, context, effectOf);
  return effectOf(await changeListType(plan, request, context));
}
