import { packedEntries, type EntryBatch } from "../../backends/entry-batch";
import type { KeyedSource } from "../../backends/keyed";
import type { KeyedHeader } from "../../backends/keyed-header";
import { subtaskOfGroup } from "../../metadata/key-groups";
import type { Derivation } from "../derived-keyed";
import type { Effect } from "../model";
import type { GroupWork, LateEffect, PlanContext, Tally } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { keyedSourcesOf, transformKeyed } from "../reshape";
import { mergeOutcomes, newOutcome, type Outcome } from "./outcome";

export type Entries = AsyncIterable<EntryBatch>;

/** One pass over one key group. */
export interface GroupPass {
  keyGroup: number;
  outcome: Outcome;
  signal?: AbortSignal;
  /** To be set as soon as an entry comes out otherwise than it went in. */
  isChanged: boolean;
}

/** What a change does in one subtask. The sets hold state IDs. */
export interface Rewriter {
  /** With states that are new, or described anew. */
  header?: KeyedHeader;
  reads: ReadonlySet<number>;
  /** Those that it may change. */
  writes: ReadonlySet<number>;
  /** `entries` are those of the states that it reads, and of any others, which it passes on. */
  rewrite(entries: Entries, pass: GroupPass): Entries;
}

export interface GroupChange {
  /** Undefined for a subtask that it leaves alone. */
  rewriterOf(source: KeyedSource, subtask: number): Rewriter | undefined;
  /** The new headers hold even where no entry changes. */
  describesAnew?: boolean;
  effectOf(total: Outcome): Effect;
}

interface Subtask {
  source: KeyedSource;
  rewriter: Rewriter | undefined;
}

/**
 * Lays a change over the plan that is worked out whenever a key group is read. In a plan that is only written, the write
 * itself tallies it. Any other plan surveys it first, and then copies the groups that it leaves alone as bytes.
 */
export async function changeGroups(
  context: PlanContext,
  plan: OperatorPlan,
  { rewriterOf, describesAnew = false, effectOf }: GroupChange,
): Promise<Effect | LateEffect> {
  const { state: shape } = plan.source;
  const subtasks = new Map<number, Subtask>();
  for (const [index, source] of await keyedSourcesOf(plan))
    subtasks.set(index, { source, rewriter: rewriterOf(source, index) });
  const work: GroupWork<Outcome> = {
    plan,
    survey: (keyGroup, signal) => surveyGroup(subtasks.get(subtaskOfGroup(keyGroup, shape)), keyGroup, signal),
    merge: mergeOutcomes,
  };

  // A subtask registers a state only if it is given a value, and its header is written before its groups are.
  const mayRegister = !describesAnew && [...subtasks.values()].some(({ rewriter }) => rewriter?.header);
  if (context.isOnePass && !mayRegister) {
    const tally = await context.tally(work);
    await transformKeyed(plan, (_, index) => derivationOf(subtasks.get(index), tally));
    return () => effectOf(tally.total() ?? newOutcome());
  }
  const total = (await context.survey(work)) ?? newOutcome();
  const effect = effectOf(total);
  const changedGroups = new Set(total.changedGroups);
  const changedSubtasks = new Set(total.changedGroups.map((keyGroup) => subtaskOfGroup(keyGroup, shape)));
  if (changedGroups.size === 0 && !describesAnew) return effect;
  await transformKeyed(plan, (_, index) =>
    describesAnew || changedSubtasks.has(index)
      ? { ...derivationOf(subtasks.get(index)), touches: (keyGroup) => changedGroups.has(keyGroup) }
      : {},
  );
  return effect;
}

function outcomeOf({ keyGroup, outcome, isChanged }: GroupPass): Outcome {
  return { ...outcome, changedGroups: isChanged ? [keyGroup] : [] };
}

async function surveyGroup(subtask: Subtask | undefined, keyGroup: number, signal: AbortSignal): Promise<Outcome> {
  const pass: GroupPass = { keyGroup, outcome: newOutcome(), isChanged: false, signal };
  if (!subtask?.rewriter || subtask.rewriter.reads.size === 0) return pass.outcome;
  const { source, rewriter } = subtask;
  async function* entries(): Entries {
    for await (const batch of packedEntries(source, keyGroup, { stateIds: rewriter.reads })) {
      signal.throwIfAborted();
      yield batch;
    }
  }
  const rewritten = rewriter.rewrite(entries(), pass)[Symbol.asyncIterator]();
  try {
    while (!(await rewritten.next()).done) signal.throwIfAborted();
  } finally {
    await rewritten.return?.();
  }
  return outcomeOf(pass);
}

function derivationOf(subtask: Subtask | undefined, tally?: Tally<Outcome>): Derivation {
  if (!subtask?.rewriter) return {};
  const { source, rewriter } = subtask;
  const { header, reads, writes } = rewriter;
  if (writes.size === 0) return { header };
  return {
    header,
    async *packed(keyGroup, { stateIds, keyPrefix }) {
      const stored = stateIds && [...stateIds].filter((id) => id < source.header.states.length);
      if (stateIds && ![...writes].some((id) => stateIds.has(id)))
        return yield* packedEntries(source, keyGroup, { stateIds: new Set(stored), keyPrefix });
      const entries = packedEntries(source, keyGroup, { stateIds: stored && new Set([...stored, ...reads]) });
      const pass: GroupPass = { keyGroup, outcome: newOutcome(), isChanged: false };
      try {
        for await (const batch of rewriter.rewrite(entries, pass)) if (batch.count > 0) yield batch;
      } catch (error) {
        throw tally ? tally.blame(error) : error;
      }
      tally?.record(keyGroup, outcomeOf(pass));
    },
  };
}
