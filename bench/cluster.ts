// One slot of a standalone cluster on loopback against one local worker, on the same disk.
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import path from "node:path";
import { PARTS_MANIFEST } from "../lib/tables/parts";
import { Standalone, clusterJar } from "../tests/cluster/support/standalone";
import { checkCustomers, checkExport, UNCHANGED } from "./support/checks";
import { type Command, exportTable } from "./support/commands";
import { heapSavepoints, KEY_STEP, OPERATOR } from "./support/customers";
import { bytesOf, DATA } from "./support/data";
import type { Figure } from "./support/results";
import { rounded } from "./support/statistics";
import type { Bench, Contender, Suite } from "./support/suite";
import { atLeast } from "./support/targets";
import { UPDATED } from "./support/tasks";

const [LOCAL, CLUSTER] = ["one worker", "one slot"];
const SMALL_RUNS = 2;
/** A smaller difference between the two savepoints' times is noise. */
const LEAST_GROWTH = 1.25;
const ESTIMATE = { bytes: 1e12, slots: 100 };

interface Work {
  task: string;
  command(source: string): Command;
  check(keys: number): Promise<void>;
}

function workOf(bench: Bench): Work[] {
  const update = { op: "update", operator: OPERATOR, set: { "customer.cents": "customer.cents + 1" } };
  return [
    {
      task: "cluster-export",
      command: (source) => ({ argv: [...exportTable(source, OPERATOR, bench.out).argv, "--parts"] }),
      check(keys) {
        rmSync(path.join(bench.out, PARTS_MANIFEST));
        return checkExport(bench.out, keys);
      },
    },
    {
      task: "cluster-update",
      command: (source) => bench.apply(source, [update]),
      check: (keys) => checkCustomers(bench, keys, UPDATED),
    },
    {
      task: "cluster-rescale",
      command: (source) => bench.apply(source, [{ op: "setMaxParallelism", operator: "*", value: 720 }]),
      check: (keys) => checkCustomers(bench, keys, UNCHANGED),
    },
  ];
}

async function race(
  bench: Bench,
  work: Work,
  keys: number,
  flags: string[],
): Promise<{ figures: Figure[]; bytes: number }> {
  const source = (await heapSavepoints(keys, 128)).first;
  const command = work.command(source);
  const enough =
    (index: number): Contender["isSettled"] =>
    (figures) =>
      keys === KEY_STEP && figures[index].runs.length >= SMALL_RUNS;
  const figures = await bench.race(work.task, keys, [
    { who: LOCAL, command: { ...command, env: { SAVESCOPE_THREADS: "1" } }, isSettled: enough(0) },
    {
      who: CLUSTER,
      command: { argv: [...command.argv, ...flags] },
      isSettled: enough(1),
      check: () => work.check(keys),
    },
  ]);
  return { figures, bytes: bytesOf(source) };
}

/** What a command takes on a tiny savepoint is its fixed cost. The rest of a large one's time is throughput. */
async function timeWork(bench: Bench, work: Work, flags: string[]): Promise<void> {
  const [small, large] = [await race(bench, work, KEY_STEP, flags), await race(bench, work, bench.keys, flags)];
  if (large.figures.some(({ seconds }, index) => seconds < LEAST_GROWTH * small.figures[index].fastest))
    return bench.note(work.task, "throughput is not judged, since the fixed cost hides it at this size.");
  const [local, slot] = large.figures.map(
    ({ seconds }, index) => (large.bytes - small.bytes) / (seconds - small.figures[index].fastest),
  );
  const overhead = small.figures[1].fastest - small.figures[0].fastest;
  const minutes = (overhead + ESTIMATE.bytes / (ESTIMATE.slots * slot)) / 60;
  const [perSlot, perWorker, inAll] = [slot / 1e6, local / 1e6, (ESTIMATE.slots * slot) / 1e9].map(rounded);
  bench.judge(work.task, atLeast("a slot's throughput as a share of a worker's", slot / local, 0.8));
  bench.note(
    work.task,
    `fixed overhead ${rounded(overhead)} s; ${perSlot} MB/s a slot, against ${perWorker} MB/s a local worker; ` +
      `so an estimated ${rounded(minutes)} minutes for 1 TB on 100 slots, which would read ${inAll} GB/s.`,
  );
}

export const run: Suite = async (bench) => {
  const wanted = workOf(bench).filter(({ task }) => bench.wants(task));
  if (wanted.length === 0) return;
  assert.ok(bench.keys > KEY_STEP, `Throughput needs more than ${KEY_STEP} keys.`);
  const [jar, tiny] = [await clusterJar(), (await heapSavepoints(KEY_STEP, 128)).first];
  const cluster = await Standalone.start("2.2", [process.env], { "taskmanager.numberOfTaskSlots": 1 });
  try {
    const flags = ["--cluster", cluster.url, "--cluster-jar", jar, "--cluster-shared", DATA];
    const first = await bench.ask({ argv: [...bench.apply(tiny, []).argv, ...flags] });
    bench.note(
      "cluster-first",
      `the first command on a new cluster, which sends the runtime, takes ${rounded(first.seconds)} s.`,
    );
    for (const work of wanted) await timeWork(bench, work, flags);
  } finally {
    await cluster.stop();
  }
};
