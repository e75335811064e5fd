// Real Flink refuses a snapshot, the doctor is given its error, and Flink restores what the doctor's fix makes.
import { cpSync, renameSync, rmSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type DoctorOptions, applyChanges, diagnose, openSnapshot, prescribe } from "@/lib/index";
import { consult } from "./support/consult";
import { CURES } from "./support/cures";
import { comparableRows } from "./support/exact-json";
import { type Report, last } from "./support/flink";
import { BEFORE, ILLNESSES, type Illness, PATIENT_JOB, PROBE, Ward } from "./support/patient";
import { failureOf, filling, illnessesOf, redeclared } from "./support/patient";

const RELEASES = ["1.20", "2.2"] as const;
const wards = {} as Record<(typeof RELEASES)[number], Ward>;

beforeAll(async () => {
  for (const release of RELEASES) wards[release] = await Ward.open(release);
});
afterAll(() => Promise.all(Object.values(wards).map((ward) => ward.close())));

function expectSeen(report: Report, sees: Report = {}) {
  expect(sees).not.toEqual({});
  for (const [operator, tables] of Object.entries(sees)) {
    if (Object.keys(tables).length === 0) expect(report[operator], operator).toBeUndefined();
    for (const [table, rows] of Object.entries(tables))
      expect(report[operator]?.[table], `${operator}.${table}`).toEqual(comparableRows(rows));
  }
}

/** Writes the doctor's own choice of fix. */
async function mend({ flink }: Ward, source: string, options: DoctorOptions, acceptLoss = false) {
  const snapshot = await openSnapshot(source);
  const diagnosis = await diagnose(snapshot, options);
  const { changeSet } = await prescribe(snapshot, diagnosis, { acceptLoss });
  if (!changeSet) throw new Error(`There is no fix: ${JSON.stringify(diagnosis.findings)}`);
  const { location } = await applyChanges(snapshot, changeSet, { to: flink.newPath() });
  return { location, kinds: diagnosis.findings.map(({ severity, kind }) => `${severity} ${kind}`) };
}

describe.for(RELEASES)("Flink %s", (release) => {
  test.for(illnessesOf(release))("%s", async (name) => {
    const [ward, cure, illness] = [wards[release], CURES[name], ILLNESSES[name] as Illness];
    const { savepoint, exception, log } = await ward.provoke(illness);
    const snapshot = await openSnapshot(savepoint);
    const changeSet = await consult(snapshot, cure.needsLog ? log : exception, cure);
    if (!changeSet) return;
    const { location } = await applyChanges(snapshot, changeSet, {
      to: ward.flink.newPath(),
      acceptLoss: cure.isLossy,
    });
    rmSync(savepoint, { recursive: true });
    expectSeen(await ward.report(location, illness.after), cure.sees);
  });

  test("finished operators run again once their mark is dropped", async () => {
    const ward = wards[release];
    const { savepoint, exception } = await ward.provoke(ILLNESSES.finished);
    const { location } = await mend(ward, savepoint, { error: exception }, true);
    const steps = [{ input: { finish: true } }, { report: PROBE }];
    const { reports } = await ward.flink.call(PATIENT_JOB, { ...ILLNESSES.finished.after, restore: location, steps });
    expectSeen(last(reports), { ...CURES.finished.sees, bounded: { runs: [{ ran: true }] } });
  });

  test("an incremental checkpoint that was moved", async () => {
    const ward = wards[release];
    const request = filling(BEFORE.plain, "checkpoint");
    const config = {
      ...request.config,
      "state.backend.incremental": true,
      "execution.checkpointing.incremental": true,
    };
    const taken = last((await ward.flink.call(PATIENT_JOB, { ...request, config, backend: "rocksdb" })).snapshots);
    const job = ward.flink.newPath();
    renameSync(path.dirname(taken), job);
    const moved = path.join(job, path.basename(taken));
    const run = { options: BEFORE.plain, backend: "rocksdb" } as const;
    const { location, kinds } = await mend(ward, moved, { error: await failureOf(ward.report(moved, run)) });
    expect(kinds).toEqual(["cause missing-file"]);
    rmSync(job, { recursive: true });
    expectSeen(await ward.report(location, run), CURES.renamed.sees);
  });
});

test("a savepoint of the new job gives every new type at once", async () => {
  const ward = wards["2.2"];
  const options = redeclared("accounts", { visits: "value long", history: "list long" });
  const against = await openSnapshot(last((await ward.flink.call(PATIENT_JOB, filling(options))).snapshots));
  const savepoint = await ward.savepoint("plain");
  const error = await failureOf(ward.report(savepoint, { options }));
  const { location } = await mend(ward, savepoint, { error, against });
  expectSeen(await ward.report(location, { options }), CURES.renamed.sees);
});

test("union state that a restore has doubled is found, and thinned", async () => {
  const ward = wards["2.2"];
  const request = { options: BEFORE.plain, restore: await ward.savepoint("plain") };
  const { snapshots } = await ward.flink.call(PATIENT_JOB, { ...request, steps: [{ snapshot: "canonical" }] });
  const { location, kinds } = await mend(ward, last(snapshots), {}, true);
  expect(kinds).toEqual(["warning union-state"]);
  const { reader } = await ward.report(location, { options: BEFORE.plain, parallelism: 1 });
  expect(reader.members).toEqual([{ value: "text 0" }, { value: "text 1" }]);
});

test("Flink 2.2 misreads the Kryo state of 1.20, which the pre-flight check converts", async () => {
  const ward = wards["2.2"];
  const savepoint = ward.flink.newPath();
  cpSync(await wards["1.20"].savepoint("kryo"), savepoint, { recursive: true });
  const rows = comparableRows([0, 1, 2, 3, 4, 5].map((key) => ({ key: `key ${key}`, tags: [`tag ${key}`, "all"] })));
  const untreated = await ward.report(savepoint, { options: BEFORE.kryo, backend: "rocksdb" }).catch(() => undefined);
  expect(untreated?.tags?.keyed).not.toEqual(rows);

  const { location, kinds } = await mend(ward, savepoint, { flink: "2.2", types: { tags: "LIST<STRING>" } });
  expect(kinds).toEqual(["cause flink-2"]);
  const report = await ward.report(location, { options: { keyed: { tags: { tags: "value string-list" } } } });
  expect(report.tags.keyed).toEqual(rows);
});

test("Flink 1.20 does not know the metadata of 2.2", async () => {
  const savepoint = await wards["2.2"].savepoint("plain");
  const error = await failureOf(wards["1.20"].report(savepoint, { options: BEFORE.plain }));
  await consult(await openSnapshot(savepoint), error, { kind: "newer-flink" });
});
