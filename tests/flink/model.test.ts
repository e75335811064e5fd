// Real Flink makes a random snapshot, and restores what random change sets make of it. The job must see the model.
import { mkdirSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openSnapshot } from "@/lib/index";
import { nextGeneration } from "../model/check";
import { KEYS, keyedRows, operatorOfReport, timerRows, type Kind, type Model } from "../model/model";
import { KINDS } from "../model/moves";
import { Random } from "../support/random";
import { last, SNAPPY, startFlink, type Flink, type Release, type Report, type Step } from "./support/flink";

const JOB = "savescope.evolve.ShapedJob";
const SHOW_ALL: Step[] = [{ report: KEYS }, { watermark: 2n ** 63n - 1n }, { report: 0 }];

type Shape = Record<string, Record<string, Kind>>;

const optionsOf = (shape: Shape) =>
  Object.fromEntries(Object.entries(shape).map(([uid, states]) => [uid, { key: "long", states }]));

const shapeOf = ({ operators }: Model): Shape =>
  Object.fromEntries(
    [...operators].map(([uid, { states }]) => [
      uid,
      Object.fromEntries([...states].map(([name, { kind }]) => [name, kind])),
    ]),
  );

const seenOf = ([stored, afterWatermark]: Report[], uid: string) => ({
  keyed: stored[uid]?.keyed ?? [],
  fired: afterWatermark[uid]?.fired ?? [],
});

describe.for<Release>(["1.20", "2.2"])("Flink %s", (release) => {
  let flink: Flink;
  beforeAll(async () => void (flink = await startFlink("evolve", release)));
  afterAll(() => flink.close());

  test.for([1, 2, 3, 4, 5, 6])("seed %i", async (seed) => {
    const random = new Random(`${release} ${seed}`);
    const settings = (maxParallelism: number) => ({
      maxParallelism,
      parallelism: Math.min(maxParallelism, 1 + random.below(3)),
      backend: random.pick(["hashmap", "rocksdb"] as const),
    });
    const statesOf = (uid: string) =>
      random.list(1 + random.below(3), (index) => [`${uid}_${index}`, random.pick(KINDS)]);
    const shape: Shape = Object.fromEntries(["a", "b"].map((uid) => [uid, Object.fromEntries(statesOf(uid))]));
    const maxParallelism = random.pick([8, 128, 200]);
    const made = await flink.call(JOB, {
      ...settings(maxParallelism),
      options: optionsOf(shape),
      config: random.oneIn(2) ? SNAPPY : {},
      steps: [
        { input: KEYS - 10 },
        { snapshot: random.pick(["canonical", "native", "checkpoint"] as const) },
        ...SHOW_ALL,
      ],
    });
    const operators = Object.keys(shape).map(
      (uid) => [uid, operatorOfReport(shape[uid], seenOf(made.reports, uid))] as const,
    );
    const model: Model = { maxParallelism, operators: new Map(operators) };
    expect(keyedRows(operators[0][1])).toHaveLength(KEYS - 10);

    const folder = flink.newPath();
    mkdirSync(folder);
    let snapshot = await openSnapshot(last(made.snapshots));
    for (let count = 0; count < 2; count++) snapshot = await nextGeneration(random, snapshot, model, folder);

    const { reports } = await flink.call(JOB, {
      ...settings(model.maxParallelism),
      options: optionsOf(shapeOf(model)),
      restore: snapshot.location,
      steps: SHOW_ALL,
    });
    for (const [uid, operator] of model.operators)
      expect(seenOf(reports, uid), uid).toEqual({ keyed: keyedRows(operator), fired: timerRows(operator) });
  });
});
