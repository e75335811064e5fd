// Random change sets over random snapshots, against a model. tests/flink/model.test.ts has real Flink restore a sample.
import { join } from "node:path";
import { describe, test, vi, onTestFinished } from "vitest";
import { applyChanges, emptySnapshot, openSnapshot, type Change } from "@/lib/index";
import { Random } from "../support/random";
import { scratchFolder } from "../support/snapshots";
import { expectAsModel, nextGeneration } from "./check";
import type { Model } from "./model";
import { KINDS, MAX_PARALLELISMS, MOVES, randomChanges } from "./moves";

const SEEDS = Number(process.env.MODEL_SEEDS ?? 40);
const GENERATIONS = 3;

async function randomSnapshot(random: Random, folder: string) {
  const model: Model = { maxParallelism: random.pick(MAX_PARALLELISMS), operators: new Map() };
  const changes: Change[] = [];
  for (const operator of ["a", "b", "c"].slice(random.below(3))) {
    const { maxParallelism } = model;
    const parallelism = Math.min(maxParallelism, 1 + random.below(4));
    const [state, kind] = [`${operator}_first`, random.pick(KINDS)];
    model.operators.set(operator, { states: new Map([[state, { kind, cells: new Map() }]]), timers: new Map() });
    changes.push(
      { op: "addOperator", operator, maxParallelism, parallelism, keyType: "BIGINT" },
      { op: "addState", operator, state, kind, type: "STRING", ...(kind === "map" && { keyType: "BIGINT" }) },
    );
  }
  changes.push(...randomChanges(random, model, 20, folder, [MOVES.addState, MOVES.import, MOVES.set, MOVES.addTimer]));
  const flink = random.pick(["1.20", "2.2"] as const);
  const to = join(folder, "first");
  await applyChanges(emptySnapshot(), { version: 1, flink, changes }, { to });
  return { model, snapshot: await openSnapshot(to) };
}

describe.for([
  { threads: "0", first: 0 },
  { threads: "2", first: 1 },
])("on $threads worker threads", ({ threads, first }) => {
  test.for(Array.from({ length: SEEDS / 2 }, (_, index) => first + 2 * index))("seed %i", async (seed) => {
    vi.stubEnv("SAVESCOPE_THREADS", threads);
    onTestFinished(() => void vi.unstubAllEnvs());
    const [random, folder] = [new Random(`model ${seed}`), scratchFolder()];
    const made = await randomSnapshot(random, folder);
    await expectAsModel(made.snapshot, made.model, "as it was made");
    for (let count = 0; count < GENERATIONS; count++)
      made.snapshot = await nextGeneration(random, made.snapshot, made.model, folder);
  });
});
