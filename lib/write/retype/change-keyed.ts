import type { KeyedState } from "../../backends/keyed-header";
import { declareKeyedState } from "../../backends/state-shape";
import { toHex } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { changeGroups, type Entries, type GroupPass, type Rewriter } from "../bulk/change-groups";
import { distinctEntries } from "../bulk/distinct-entries";
import { entriesWhere, EntryOutput } from "../bulk/entry-output";
import { addSample, wantsSample, type Outcome } from "../bulk/outcome";
import type { Effect } from "../model";
import type { LateEffect, PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { keyedSourcesOf } from "../reshape";
import { inFormOf } from "./async-form";
import { computing } from "./compute-keyed";
import { blaming, withoutValues } from "./faults";
import { ownerOf, recodeEntry, sampleRow, type Retyping, type StateInSubtask } from "./keyed-entries";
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

/** Every value is converted before the plan is shown or the write is committed, so a misfit stops either. */
export async function changeKeyedType(
  plan: OperatorPlan,
  request: Request,
  context: PlanContext,
  effectOf: (outcome: Outcome) => Effect,
): Promise<Effect | LateEffect> {
  const { name } = request.shape;
  const backend = plan.source.context;
  const declare = perDescription((old) => inFormOf(old, declareKeyedState(newShapeOf(old, request), backend), backend));
  const subtasks = new Map<number, StateInSubtask>();
  for (const [index, source] of await keyedSourcesOf(plan)) {
    const stateId = source.header.states.findIndex((state) => state.name === name);
    const old = source.header.states[stateId];
    if (stateId >= 0) subtasks.set(index, { source, stateId, old, state: declare(old) });
  }
  const all = [...subtasks.values()];
  const { rewriterOf, warningsOf } =
    request.using === undefined ? recoding(plan, all, request) : await computing(plan, all, request, context);
  return changeGroups(context, plan, {
    describesAnew: true,
    rewriterOf({ header }, index) {
      const own = subtasks.get(index);
      return own && { ...rewriterOf(own), header: { ...header, states: header.states.with(own.stateId, own.state) } };
    },
    effectOf: (total) => effectOf({ ...total, warnings: new Set(warningsOf(total)) }),
  });
}

function recoding(plan: OperatorPlan, subtasks: readonly StateInSubtask[], request: Request): Retyping {
  const { rules } = request;
  const recoderOf = perDescription((old) => withoutValues(() => new Recoder(old, request, plan.source.context)));
  const keepsBytes = subtasks.map(({ old }) => recoderOf(old)).every((recoder) => recoder.keepsBytes);
  rules.expectUsedUnlessLate();

  async function* recodeGroup(subtask: StateInSubtask, entries: Entries, pass: GroupPass): Entries {
    const { source, stateId, old, state } = subtask;
    const [recoder, keyCodec, output] = [recoderOf(old), source.header.key.codec, new EntryOutput()];
    const { outcome } = pass;
    for await (const batch of entries) {
      yield entriesWhere(batch, (index) => {
        if (batch.stateId(index) !== stateId) return true;
        const [entry] = batch.entries(index, index + 1);
        const recoded = blaming(
          () => ownerOf(keyCodec, old, entry.key),
          () => recodeEntry(subtask, recoder, entry),
        );
        outcome.count++;
        if (wantsSample(outcome)) {
          const before = sampleRow(keyCodec, old, entry.key, [entry]);
          addSample(outcome, before, sampleRow(keyCodec, state, recoded.key, [recoded]));
        }
        if (!keepsBytes) output.of(stateId).add(recoded);
        return keepsBytes;
      });
      yield* output.take();
    }
    pass.isChanged = !keepsBytes && outcome.count > 0;
    rules.report(outcome);
  }

  return {
    rewriterOf(subtask): Rewriter {
      const reads = new Set([subtask.stateId]);
      return {
        reads,
        writes: keepsBytes ? new Set() : reads,
        rewrite(entries, pass) {
          const recoded = recodeGroup(subtask, entries, pass);
          return recoderOf(subtask.old).keepsKeys ? recoded : distinctEntries(recoded, reads, refuseRepeat(subtask));
        },
      };
    },
    warningsOf(total) {
      rules.learn(total);
      rules.expectUsed();
      return [...rules.warnings];
    },
  };
}

/** Two keys of a map may become one, and Flink would keep either's value. */
function refuseRepeat({ source, state }: StateInSubtask): (key: Uint8Array) => never {
  return (key) => {
    const problem = `${ownerOf(source.header.key.codec, state, key)}: two keys of the map become this one`;
    throw new SavescopeError({ problem, remedy: 'Remove one first, or merge them with "using".' });
  };
}
