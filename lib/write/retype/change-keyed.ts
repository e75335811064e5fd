import type { KeyedState } from "../../backends/keyed-header";
import { declareKeyedState } from "../../backends/state-shape";
import { equalBytes, toHex } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { groupsIn } from "../../metadata/key-groups";
import { sortEntries, type RowEntry } from "../../tables/sort";
import { Outcome } from "../bulk/outcome";
import type { EntryStore } from "../entry-store";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { keyedSourcesOf, transformKeyed } from "../reshape";
import { inFormOf } from "./async-form";
import { computeKeyed } from "./compute-keyed";
import { blaming, withoutValues } from "./faults";
import { ownerOf, recodeEntry, sampleRow, type StateInSubtask } from "./keyed-entries";
import { newShapeOf, Recoder, type Request } from "./recoder";

/** Subtasks may describe a state differently, and each is converted from its own description. */
function perDescription<T>(build: (state: KeyedState) => T): (state: KeyedState) => T {
  const known = new Map<string, T>();
  return (state) => {
    const id = toHex(state.meta.encoded);
    if (!known.has(id)) known.set(id, build(state));
    return known.get(id) as T;
  };
}

/** Converts every value while planning, so that a misfit is found before anything is written. */
export async function changeKeyedType(plan: OperatorPlan, request: Request, context: PlanContext): Promise<Outcome> {
  const { name } = request.shape;
  const backend = plan.source.context;
  const declare = perDescription((old) => inFormOf(old, declareKeyedState(newShapeOf(old, request), backend), backend));
  const subtasks = new Map<number, StateInSubtask>();
  for (const [index, source] of await keyedSourcesOf(plan)) {
    const stateId = source.header.states.findIndex((state) => state.name === name);
    const old = source.header.states[stateId];
    if (stateId >= 0) subtasks.set(index, { source, stateId, old, state: declare(old) });
  }

  const { outcome, keepsBytes } = await context.remember(async () => {
    const result = { outcome: new Outcome(backend.maxParallelism), keepsBytes: false };
    if (request.using === undefined)
      result.keepsBytes = await recodeAll(plan, [...subtasks.values()], request, result.outcome, context);
    else await computeKeyed(plan, [...subtasks.values()], request, result.outcome, context);
    await result.outcome.store.finish();
    return result;
  });

  await transformKeyed(plan, (source, index) => {
    const own = subtasks.get(index);
    if (!own) return {};
    const header = { ...source.header, states: source.header.states.with(own.stateId, own.state) };
    if (keepsBytes) return { header };
    return {
      header,
      async *entries(keyGroup, { stateIds = new Set(header.states.keys()), keyPrefix }) {
        const others = new Set([...stateIds].filter((id) => id !== own.stateId && id < header.states.length));
        if (others.size > 0) yield* source.entries(keyGroup, { stateIds: others, keyPrefix });
        if (stateIds.has(own.stateId)) yield* outcome.store.entries(keyGroup);
      },
    };
  });
  return outcome;
}

/** Says whether the stored bytes stay. If not, the new ones are in the outcome's store. */
async function recodeAll(
  plan: OperatorPlan,
  subtasks: StateInSubtask[],
  request: Request,
  outcome: Outcome,
  context: PlanContext,
): Promise<boolean> {
  const backend = plan.source.context;
  const recoderOf = perDescription((old) => withoutValues(() => new Recoder(old, request, backend)));
  const keepsBytes = subtasks.map(({ old }) => recoderOf(old)).every((recoder) => recoder.keepsBytes);
  request.rules.expectUsedUnlessLate();
  for (const subtask of subtasks) {
    const { source, stateId, old, state } = subtask;
    const [recoder, keyCodec] = [recoderOf(old), source.header.key.codec];
    for (const keyGroup of groupsIn(source.range)) {
      for await (const batch of source.entries(keyGroup, { stateIds: new Set([stateId]) })) {
        context.progress(keyGroup / backend.maxParallelism);
        for (const entry of batch) {
          const recoded = blaming(
            () => ownerOf(keyCodec, old, entry.key),
            () => recodeEntry(subtask, recoder, entry),
          );
          if (!keepsBytes) outcome.store.add(keyGroup, recoded);
          if (!outcome.wantsSample) continue;
          outcome.addSample(
            sampleRow(keyCodec, old, entry.key, [entry]),
            sampleRow(keyCodec, state, recoded.key, [recoded]),
          );
        }
        outcome.count += batch.length;
        await outcome.store.spill();
      }
    }
  }
  await outcome.store.finish();
  for (const subtask of subtasks)
    if (!recoderOf(subtask.old).keepsKeys) await expectDistinctKeys(subtask, outcome.store, context);
  request.rules.expectUsed();
  for (const sentence of request.rules.warnings) outcome.warnings.add(sentence);
  return keepsBytes;
}

/** Two keys of a map may become one, and Flink would keep either's value. */
async function expectDistinctKeys(
  { source, state }: StateInSubtask,
  store: EntryStore,
  context: PlanContext,
): Promise<void> {
  async function* entriesOf(keyGroup: number): AsyncGenerator<RowEntry[]> {
    for await (const batch of store.entries(keyGroup))
      yield batch.map(({ key }) => ({ column: 0, rowEnd: key.length, key, value: key.subarray(0, 0) }));
  }
  for (const keyGroup of groupsIn(source.range).filter((group) => store.has(group))) {
    let previous: Uint8Array | undefined;
    for await (const batch of sortEntries(entriesOf(keyGroup))) {
      context.progress(1);
      for (const { key } of batch) {
        if (previous && equalBytes(previous, key)) {
          const problem = `${ownerOf(source.header.key.codec, state, key)}: two keys of the map become this one`;
          throw new SavescopeError({ problem, remedy: 'Remove one first, or merge them with "using".' });
        }
        previous = key;
      }
    }
  }
}
