import { z } from "zod";
import { isAboutContent, type Operator } from "../../lib/tables/operator";
import { openSnapshot } from "../../lib/tables/snapshot";
import { describeType } from "../../lib/values/type";
import { partsOf } from "../../lib/write/evolve/parts";
import { keyedOf } from "../../lib/write/evolve/pooled-keyed";
import type { EvolvingOperator } from "../protocol";
import { snapshotRoute } from "./route";

async function describe(operator: Operator, id: string, label: string): Promise<EvolvingOperator> {
  const { parallelism, maxParallelism } = operator.state;
  const facts = { id, label, parallelism, maxParallelism };
  try {
    const keyed = await keyedOf(operator);
    return { ...facts, keyType: keyed && describeType(keyed.keyCodec.type), parts: await partsOf(operator) };
  } catch (error) {
    if (!isAboutContent(error)) throw error;
    return { ...facts, parts: [], problem: error.message };
  }
}

function labelOf({ state, label }: Operator): string {
  return label === state.hash ? (state.name ?? label) : label;
}

export const EVOLVE_ROUTES = {
  /** The operators as the draft leaves them. */
  "evolving-operators": snapshotRoute(z.object({}), async (_input, { snapshot, draft }) => {
    const { result } = await draft.plan(snapshot, await draft.changeSet(snapshot));
    return Promise.all(
      result.map(({ id, hash, uid, operator }) =>
        describe(operator, id, uid ?? (hash === operator.state.hash ? labelOf(operator) : hash)),
      ),
    );
  }),

  /** Those of another snapshot, to copy from. */
  "other-operators": snapshotRoute(z.object({ path: z.string() }), async ({ path }, { snapshot }) => {
    const other = await openSnapshot(path, { ...snapshot.options, storage: snapshot.storage });
    const operators = other.operators.map((operator) => describe(operator, operator.state.hash, labelOf(operator)));
    return { location: other.location, operators: await Promise.all(operators) };
  }),
};
