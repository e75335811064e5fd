// Real Flink writes one state in several ways, and then a known change of it.
import { expect, test } from "vitest";
import { diffSnapshots, measureSizes, openSnapshot, operatorHash, type Snapshot } from "@/lib/index";
import { BASICS_JOB, BASICS_KEYS } from "./support/basics";
import { withFlink, type Flink, type Request, type SnapshotKind, type Step } from "./support/flink";
import { KEYS_JOB, numbers } from "./support/types";

type Way = Omit<Request, "steps"> & { snapshot: SnapshotKind };

/** A snapshot after each group of steps. */
async function run(flink: Flink, job: string, { snapshot, ...request }: Way, ...stages: Step[][]): Promise<Snapshot[]> {
  const { snapshots } = await flink.call(job, {
    ...request,
    steps: stages.flatMap((steps) => [...steps, { snapshot }]),
  });
  return Promise.all(snapshots.map((path) => openSnapshot(path)));
}

test("backends, formats and max parallelisms make no difference, to a diff or to the sizes", async () => {
  const first: Step[] = [{ input: { from: 0, to: 2000, every: 1 } }];
  const later: Step[] = [
    { input: { from: 2000, to: 2030, every: 1 } },
    { input: { from: 0, to: 2000, every: 100, forget: true } },
    { input: { from: 1, to: 2000, every: 50 } },
  ];
  const ways: Way[] = [
    { snapshot: "canonical", parallelism: 4 },
    { snapshot: "checkpoint", backend: "rocksdb", parallelism: 3, maxParallelism: 300 },
    { snapshot: "native", parallelism: 1, maxParallelism: 1 },
  ];
  await withFlink("triage", "2.2", async (flink) => {
    let base: Snapshot | undefined;
    for (const way of ways) {
      const [same, changed] = await run(flink, "savescope.triage.CustomersJob", way, first, later);
      base ??= same;
      expect((await diffSnapshots(base, same)).verdict).toBe("same");
      const diff = await diffSnapshots(base, changed, { operator: "customers" });
      expect(diff).toMatchObject({ added: 30, removed: 20, changed: 40 });
      const fields = diff.operators[0].tables[0].rows
        .filter(({ status }) => status === "changed")
        .map((row) => row.fields);
      expect(fields).toEqual(new Array(20).fill([{ path: ["customer", "visits"], before: 1, after: 2 }]));
      const [{ keys, states }] = (await measureSizes(same)).operators;
      expect([keys, ...states.slice(0, 3).map(({ entries }) => entries)]).toEqual([2000, 2000, 600, 200]);
    }
  });
});

test("keys whose hashCode is the job's own are matched across max parallelisms", async () => {
  await withFlink("types", "2.2", async (flink) => {
    const [before] = await run(flink, KEYS_JOB, { snapshot: "canonical", parallelism: 1 }, [{ input: numbers(24) }]);
    const way: Way = { snapshot: "canonical", parallelism: 1, maxParallelism: 5 };
    const [after] = await run(flink, KEYS_JOB, way, [{ input: numbers(24) }]);
    expect(await diffSnapshots(before, after)).toMatchObject({ verdict: "same", warnings: [] });
  });
});

test("state that an opaque value hides in the heap's format is partial, unless its bytes are equal", async () => {
  await withFlink("basics", "2.2", async (flink) => {
    const input = [{ input: { ...BASICS_KEYS, sealed: Array.from({ length: 40 }, (_, index) => index) } }];
    const [heap, again] = await run(flink, BASICS_JOB, { snapshot: "native", maxParallelism: 4 }, input, []);
    const [canonical] = await run(flink, BASICS_JOB, { snapshot: "canonical", maxParallelism: 4 }, input);
    expect((await diffSnapshots(heap, again)).verdict).toBe("same");
    expect(await diffSnapshots(heap, canonical)).toMatchObject({
      verdict: "unknown",
      added: 0,
      removed: 0,
      changed: 0,
    });
    const partial = (await measureSizes(heap)).operators.filter((operator) => operator.partial);
    expect(partial.map(({ hash }) => hash)).toEqual([operatorHash("sealed")]);
    expect(partial[0].states.find(({ kind }) => kind === "unread")?.bytes).toBeGreaterThan(40 * 17);
  });
});
