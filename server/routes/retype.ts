import { z } from "zod";
import { KEYED_KINDS, OPERATOR_KINDS, shapeOf, type StateShape } from "../../lib/backends/state-shape";
import { printTypeInLines } from "../../lib/codecs/declared/print";
import { findOperator } from "../../lib/tables/find-operator";
import { isAboutContent, type Operator } from "../../lib/tables/operator";
import { javaDescriptor } from "../../lib/write/retype/descriptor";
import { fieldChanges } from "../../lib/write/retype/field-changes";
import { scopeOf, statesOf } from "../../lib/write/retype/find-state";
import { resolveOptional, resolveType, spellShape, withTtl, type TypeSources } from "../../lib/write/retype/resolve";
import { snapshotRoute, type SnapshotContext } from "./route";

/** The operators as the draft leaves them, by their `id` too. */
export async function draftSources({ snapshot, draft }: SnapshotContext): Promise<TypeSources> {
  const { flink, result } = await draft.plan(snapshot, await draft.changeSet(snapshot));
  const find = (given: string): Operator =>
    (result.find(({ id }) => id === given) ?? findOperator(result, (planned) => planned, given)).operator;
  return { flink, operator: (given) => ({ current: async () => find(given) }) };
}

const OUTLINE_REQUEST = z.object({
  operator: z.string(),
  state: z.string(),
  kind: z.enum([...KEYED_KINDS, ...OPERATOR_KINDS]),
  type: z.string(),
  keyType: z.string().optional(),
  windowType: z.string().optional(),
  ttl: z.boolean().optional(),
  /** The type that the state has now. */
  from: z.string().optional(),
  rename: z.record(z.string(), z.string()).optional(),
});

export const RETYPE_ROUTES = {
  /** An operator's states in the type language. Those that have no spelling are left out. */
  "state-types": snapshotRoute(z.object({ operator: z.string() }), async ({ operator }, context) => {
    const states = await statesOf(await (await draftSources(context)).operator(operator).current());
    return states.flatMap((state) => {
      try {
        return { name: state.name, scope: scopeOf(state), ...spellShape(shapeOf(state), printTypeInLines) };
      } catch (error) {
        if (isAboutContent(error)) return [];
        throw error;
      }
    });
  }),

  /** What follows from a type without reading a value: the Java that declares it, and how its fields differ. */
  "type-outline": snapshotRoute(OUTLINE_REQUEST, async (input, context) => {
    const sources = await draftSources(context);
    const shape: StateShape = {
      name: input.state,
      kind: input.kind,
      ...withTtl(await resolveType(input.type, sources), input.ttl || undefined, false),
      keyType: await resolveOptional(input.keyType, sources),
      windowType: await resolveOptional(input.windowType, sources),
    };
    const from = await resolveOptional(input.from, sources);
    const { flinkMajor, overrides } = (await sources.operator(input.operator).current()).context;
    const fields = from && fieldChanges([from, shape.type], input.rename ?? {}, { flinkMajor, overrides });
    return { java: javaDescriptor(shape), fields };
  }),
};
