// Savescope against Flink's State Processor API, and against what the disk alone takes.
import { availableParallelism } from "node:os";
import { BACKENDS, type Backend, copyAndSync, onCores, readBytes, stateProcessor } from "./support/commands";
import type { Figure } from "./support/results";
import { COPY, ONE_CORE, READ, TWO_CORES, apiName, fastestApi, twoCoresOf } from "./support/rivals";
import { type Bench, type Contender, SAVESCOPE, type Suite } from "./support/suite";
import { type Verdict, atLeast, atMost, withinMemory } from "./support/targets";
import { type Task, tasksAt } from "./support/tasks";

/** For ten times the keys. */
const TIME_GROWTH = 11;
const MEMORY_GROWTH = 1.5;
const SECOND_CORE_GAIN = 1.7;

function backendsFor({ options: { backends } }: Bench, task: Task, smaller: Figure[]): readonly Backend[] {
  if (backends === "none") return [];
  if (task.needsRocksDb) return ["rocksdb"];
  if (backends !== "faster" && backends !== "both") return [backends];
  const winner = backends === "faster" ? fastestApi(smaller) : undefined;
  return BACKENDS.filter((backend) => !winner || winner.who === apiName(backend));
}

async function contendersFor(bench: Bench, task: Task, keys: number, smaller: Figure[]): Promise<Contender[]> {
  const { source, ours, theirs, check } = task;
  const contenders: Contender[] = [
    // First, so that the files are in the system's cache for all.
    { who: READ, command: readBytes(source) },
    { who: SAVESCOPE, command: ours, check },
  ];
  for (const backend of backendsFor(bench, task, smaller)) {
    const who = apiName(backend);
    const command = await stateProcessor(backend, theirs.map(String), bench.scratch);
    const hasLost = (figures: Figure[]): boolean => fastestApi(figures)?.who !== who;
    contenders.push({ who, command, check, isSettled: bench.options.backends === "faster" ? hasLost : undefined });
  }
  if (task.copies) contenders.push({ who: COPY, command: copyAndSync(source, bench.out) });
  if (task.usesCores && keys === bench.keys && availableParallelism() > 1) {
    contenders.push({ who: ONE_CORE, command: onCores(1, ours) });
    if (availableParallelism() > 2) contenders.push({ who: TWO_CORES, command: onCores(2, ours) });
  }
  return contenders;
}

function* verdictsOn(task: Task, figures: Figure[], smaller: Figure[]): Generator<Verdict> {
  const [ours, copy, one] = [SAVESCOPE, COPY, ONE_CORE].map((name) => figures.find(({ who }) => who === name));
  const [api, two, before] = [fastestApi(figures), twoCoresOf(figures), smaller.find(({ who }) => who === SAVESCOPE)];
  if (!ours) return;
  if (api && task.faster) yield atLeast("times faster than the API", api.seconds / ours.seconds, task.faster);
  if (copy && task.copies) yield atMost("times `cp -r` and `sync`", ours.seconds / copy.seconds, task.copies);
  yield withinMemory(ours, task.memoryMb);
  if (one && two) yield atLeast("2 cores over 1", one.seconds / two.seconds, SECOND_CORE_GAIN);
  if (before?.keys !== ours.keys / 10) return;
  yield atMost("growth of time", ours.seconds / before.seconds, task.growth ?? TIME_GROWTH);
  yield atMost("growth of memory", ours.peakMb / before.peakMb, MEMORY_GROWTH);
}

export const run: Suite = async (bench) => {
  const bySize: Task[][] = [];
  for (const keys of bench.sizes) bySize.push(await tasksAt(bench, keys));
  for (const [index, { name }] of bySize[0].entries()) {
    if (!bench.wants(name)) continue;
    let smaller: Figure[] = [];
    for (const [size, keys] of bench.sizes.entries()) {
      const task = bySize[size][index];
      const figures = await bench.race(name, keys, await contendersFor(bench, task, keys, smaller));
      if (keys === bench.keys) bench.judge(name, ...verdictsOn(task, figures, smaller));
      smaller = figures;
    }
  }
};
