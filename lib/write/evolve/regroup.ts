import { packedEntries, packedSource, type EntryBatch } from "../../backends/entry-batch";
import { BlockSender, entriesInBlock } from "../../backends/entry-blocks";
import { isSqlKey } from "../../codecs/hash-bytes";
import { groupsIn } from "../../metadata/key-groups";
import { candidateRecipes, keyPlacement } from "../../tables/key-hash";
import type { KeyedOperator } from "../../tables/keyed-operator";
import { slicesOf, type Slice } from "../../tables/slices";
import { filteredPacked } from "../derived-keyed";
import type { Inflow, PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { KeyMover, type Guesses } from "./key-mover";
import { poolKeyed, type PooledKeyed } from "./pooled-keyed";

export interface Move {
  from: OperatorPlan;
  /** The keyed state that `from` has now. */
  keyed: KeyedOperator;
  into: OperatorPlan;
  maxParallelism: number;
  /** What to throw for an error of the senders, which may run long after the change is made. */
  blame?(error: unknown): unknown;
}

export interface Regrouped extends PooledKeyed {
  /** How many entries it has. Only for a LateEffect. */
  count(): number;
}

/** The keyed state in other key groups. Only keys are ever decoded, and the usual ones not even those. */
export async function regroup(move: Move, context: PlanContext): Promise<Regrouped> {
  const { from, keyed, into, maxParallelism: after, blame = (error) => error } = move;
  const groups = { before: keyed.maxParallelism, after };
  const [operator, pooled] = [await from.current(), poolKeyed(keyed)];
  // A group is a hash modulo the max parallelism, so where the new one divides the old, no hash is needed.
  const guesses = groups.before % after === 0 ? undefined : await provenGuesses(move, pooled, context);

  const inflow = await context.scatter<Slice, number>({
    into,
    keyGroups: after,
    reads: from,
    parts: async (slots) => (await slicesOf(operator, { slots })).map((input) => ({ input, weight: input.bytes })),
    async send(slice, unit) {
      const mover = guesses && new KeyMover(pooled.header, groups, guesses);
      const sender = new BlockSender(after, unit.send);
      try {
        for (const [done, found] of groupsIn(slice).entries()) {
          for await (const batch of packedEntries(pooled, found)) {
            sendBatch(batch, found, mover ?? found % after, sender);
            await sender.drain();
            unit.progress(done / slice.count, sender.count);
          }
        }
      } catch (error) {
        throw blame(error);
      }
      await sender.finish();
      return sender.count;
    },
  });
  return {
    header: pooled.header,
    cautions: { ...pooled.cautions, origins: [] },
    entries: receivedEntries(inflow),
    count: () => inflow.sent().reduce((sum, count) => sum + count, 0),
  };
}

function sendBatch(batch: EntryBatch, found: number, target: KeyMover | number, sender: BlockSender): void {
  for (let index = 0; index < batch.count; index++) {
    sender.add(
      typeof target === "number" ? target : target.groupOf(batch, index, found),
      batch.stateId(index),
      batch.data,
      batch.keyStart(index),
      batch.keyEnd(index),
      batch.valueStart(index),
      batch.valueEnd(index),
    );
  }
}

function receivedEntries(inflow: Inflow<number>): PooledKeyed["entries"] {
  async function* batches(keyGroup: number): AsyncGenerator<EntryBatch> {
    for await (const block of inflow.receive(keyGroup)) yield entriesInBlock(block);
  }
  return packedSource((keyGroup, filter = {}) => filteredPacked(batches(keyGroup), filter));
}

async function provenGuesses(move: Move, pooled: PooledKeyed, context: PlanContext): Promise<Guesses> {
  const { from, keyed, maxParallelism } = move;
  if (isSqlKey(pooled.header.key.snapshot)) return { recipes: [] };
  const sampled = await context.examine(async ({ signal }): Promise<Guesses> => {
    const { proven } = await keyPlacement(keyed, signal);
    if ("doubt" in proven) return { recipes: [], doubt: proven.doubt };
    const candidates = candidateRecipes(keyed.keyCodec);
    return { recipes: proven.map((recipe) => candidates.indexOf(recipe)) };
  });
  if (sampled.recipes.length < 2) return sampled;

  // A key outside the sample may rule out a guess that would dispute another one.
  const ruledOutIn = await context.survey<number[]>({
    plan: from,
    async survey(keyGroup, signal) {
      const mover = new KeyMover(pooled.header, { before: keyed.maxParallelism, after: maxParallelism }, sampled);
      for await (const batch of packedEntries(pooled, keyGroup)) {
        signal.throwIfAborted();
        mover.narrow(batch, keyGroup);
      }
      return mover.standing.map((stands) => (stands ? Infinity : keyGroup));
    },
    merge: (earlier, later) => earlier.map((keyGroup, index) => Math.min(keyGroup, later[index])),
  });
  if (!ruledOutIn) return sampled;
  // If all are ruled out, the senders refuse the key that ends the last ones.
  const latest = ruledOutIn.reduce((a, b) => Math.max(a, b));
  return { recipes: sampled.recipes.filter((_, index) => ruledOutIn[index] === latest) };
}
