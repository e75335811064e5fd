import { cpSync, readdirSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  type DoctorOptions,
  type PrescriptionOptions,
  diagnose,
  listConnectors,
  openSnapshot,
  operatorHash,
  prescribe,
} from "@/lib/index";
import { BASICS, copyOf, edited, EXAMPLE, FIXTURES, keyedFileOf, scratchFolder } from "../support/snapshots";
import { kindsOf, openPatient, patientPath, recordedErrors, uidsWith } from "./support";

const errors = recordedErrors();
const KAFKA_SINK = join(FIXTURES, "connectors/kafka-sink");

async function treat(options: DoctorOptions, choices: PrescriptionOptions = {}, path = patientPath()) {
  const snapshot = await openSnapshot(path);
  const diagnosis = await diagnose(snapshot, options);
  const { changeSet, unmended } = await prescribe(snapshot, diagnosis, choices);
  return { ...diagnosis, changes: changeSet?.changes, left: unmended.map(({ reason }) => reason) };
}

describe("state that cannot be mapped", () => {
  const error = errors.renamed.exception;
  const accounts = operatorHash("accounts");

  test("a rename comes before a drop, even where a loss is accepted", async () => {
    const { findings, changes } = await treat({ error, uids: uidsWith({ accounts: "ledger" }) }, { acceptLoss: true });
    expect(findings[0].fixes.map(({ loses }) => loses !== undefined)).toEqual([false, true]);
    expect(changes).toEqual([{ op: "renameOperator", operator: accounts, uid: "ledger" }]);
  });

  test("the new UID alone is enough", async () => {
    expect((await treat({ error, uids: "ledger" })).changes).toEqual([
      { op: "renameOperator", operator: accounts, uid: "ledger" },
    ]);
  });

  test("with no error it is a rename only if the operator is known to have had a UID", async () => {
    const uids = uidsWith({ accounts: "ledger" });
    expect((await treat({ uids }, {}, patientPath("2.2"))).changes).toMatchObject([{ uid: "ledger" }]);
    expect(await treat({ uids }, { acceptLoss: true })).toMatchObject({ changes: undefined, left: ["needs-choice"] });
  });

  test("source code may be a part of the job, so only what Flink names is dropped", async () => {
    const uids = 'source.uid("events").process(owners).uid("owners");';
    const { changes } = await treat({ error, uids }, { acceptLoss: true }, patientPath("2.2"));
    expect(changes).toEqual([{ op: "removeOperator", operator: "accounts" }]);
  });

  test("a UID that had no state is offered before the drop, and taken by a pick", async () => {
    const options = { error, uids: uidsWith({ accounts: "" }) };
    const { findings, changes } = await treat(options, { pick: ["1a"] }, patientPath("2.2"));
    expect(findings[0].fixes).toMatchObject([{ isGuess: true }, { loses: expect.any(String) }]);
    expect(changes).toEqual([
      { op: "removeOperator", operator: "events" },
      { op: "renameOperator", operator: "accounts", uid: "events" },
    ]);
  });

  test("a sink's writer moves with the committer that Flink names", async () => {
    const named = `Cannot map checkpoint/savepoint state for operator ${operatorHash("Sink Committer: sink")}`;
    const { changes = [] } = await treat({ error: named, uids: "publisher" }, {}, KAFKA_SINK);
    expect(changes).toMatchObject([
      { uid: expect.stringContaining("publisher") },
      { uid: expect.stringContaining("publisher") },
    ]);
  });

  test("two new UIDs are a choice, which an accepted loss does not make", async () => {
    const options = { error, uids: uidsWith({ accounts: "ledger" }, "audit") };
    expect(await treat(options, { acceptLoss: true })).toMatchObject({ changes: undefined, left: ["needs-choice"] });
    expect((await treat(options, { pick: ["1b"] })).changes).toMatchObject([{ uid: "audit" }]);
    await expect(treat(options, { pick: ["1c"] })).rejects.toThrow("The fix 1c drops state");
    await expect(treat(options, { pick: ["9z"] })).rejects.toThrow("There is no fix 9z");
  });

  test.for(["1.20", "2.2"])(
    "on %s the operator that Flink names outranks one that is only unlisted",
    async (release) => {
      const options = { error, uids: uidsWith({ accounts: "ledger", owners: "" }) };
      const { changes } = await treat(options, { acceptLoss: true }, patientPath(release));
      expect(changes).toEqual([
        { op: "renameOperator", operator: release === "2.2" ? "accounts" : accounts, uid: "ledger" },
      ]);
      await expect(treat(options, { pick: ["2a"] }, patientPath(release))).rejects.toThrow("would both have the hash");
    },
  );

  test("but not one whose old UID is more like the new", async () => {
    const options = { error, uids: uidsWith({ accounts: "", owners: "known-owners" }) };
    expect((await treat(options, { acceptLoss: true }, patientPath("2.2"))).changes).toBeUndefined();
  });

  test("a UID with a new version or spelling is traced to the old one by its hash", async () => {
    const { changes, matchedUids } = await treat({
      error,
      uids: uidsWith({ accounts: "accounts-v2", owners: "Owners" }, "audit"),
    });
    expect(matchedUids).toContain("accounts");
    expect(changes).toEqual(
      expect.arrayContaining([
        { op: "renameOperator", operator: "accounts", uid: "accounts-v2" },
        { op: "renameOperator", operator: "owners", uid: "Owners" },
      ]),
    );
  });

  test("an operator that Flink has not named, and that may never have had a UID, is not dropped", async () => {
    const { changes } = await treat({ error, uids: uidsWith({ accounts: "", owners: "" }) }, { acceptLoss: true });
    expect(changes).toEqual([{ op: "removeOperator", operator: accounts }]);
  });

  test("the error of a snapshot that is already mended is no cause", async () => {
    const mended = await edited(patientPath("2.2"), [{ op: "renameOperator", operator: "accounts", uid: "ledger" }]);
    expect(kindsOf(await diagnose(mended, { error }))).toEqual(["warning other-snapshot"]);
  });
});

describe("a log of several attempts", () => {
  test("gives every cause, in one change set", async () => {
    const error = errors.renamed.log + errors.maxParallelism.log + errors.widened.log;
    const { changes = [] } = await treat({ error, uids: uidsWith({ accounts: "ledger" }) });
    expect([...new Set(changes.map(({ op }) => op))]).toEqual(["setMaxParallelism", "changeType", "renameOperator"]);
  });

  test("takes the max parallelism of the latest", async () => {
    const { exception } = errors.maxParallelism;
    const { changes } = await treat({ error: exception + exception.replaceAll("parallelism 256", "parallelism 512") });
    expect(changes).toEqual(
      Array((await openPatient()).operators.length).fill(expect.objectContaining({ value: 512 })),
    );
  });
});

describe("a state that Flink's error does not name", () => {
  test("is never guessed", async () => {
    const { findings, changes, left } = await treat({ error: errors.pojoField.exception }, { acceptLoss: true });
    expect(findings[0].subjects.map(({ state }) => state).sort()).toEqual(["account", "profile"]);
    expect([changes, left]).toEqual([undefined, ["needs-choice"]]);
  });

  test("is found by the task that the log names", async () => {
    const { findings } = await treat({ error: errors.pojoField.log });
    expect(findings[0]).toMatchObject({ subjects: [{ state: "account" }], question: { about: "type" } });
  });

  test("a new type that lacks a field is a loss", async () => {
    const types = { account: "POJO<'savescope.doctor.Account', balance BIGINT>" };
    const { findings, left } = await treat({ error: errors.pojoField.exception, types });
    expect([findings[0].fixes[0].loses, left]).toEqual([expect.stringContaining("owner"), ["needs-loss"]]);
  });

  test("a type for a state that is not there is refused", async () => {
    await expect(treat({ types: { vistis: "BIGINT" } })).rejects.toThrow('No state is called "vistis"');
  });
});

test("a new UID is not marked finished unless the chain shows it", async () => {
  const { findings, changes } = await treat({ error: errors.finished.exception, uids: uidsWith({}, "alerts-sink") });
  expect([findings[0].fixes[0].isGuess, changes]).toEqual([true, undefined]);
});

test("a transaction that Kafka has forgotten is dropped, if the loss is accepted", async () => {
  const [{ id }] = (await listConnectors(await openSnapshot(KAFKA_SINK))).flatMap(({ items }) => items);
  const errorOn = (transaction: string) =>
    `java.lang.IllegalStateException: Failed to commit KafkaCommittable{producerId=1, epoch=0, transactionalId=${transaction}}
Caused by: org.apache.kafka.common.errors.InvalidPidMappingException: unknown producer`;
  expect(await treat({ error: errorOn(id) }, {}, KAFKA_SINK)).toMatchObject({
    changes: undefined,
    left: ["needs-loss"],
  });
  const { changes } = await treat({ error: errorOn(id) }, { acceptLoss: true }, KAFKA_SINK);
  expect(changes).toMatchObject([{ op: "dropTransactions", ids: expect.arrayContaining([id]) }]);
  expect(kindsOf(await treat({ error: errorOn("elsewhere-0-1") }, {}, KAFKA_SINK))).toContain("warning other-snapshot");
});

test("a moved class is found in the new job's code", async () => {
  const { changes } = await treat({
    error: errors.movedClass.exception,
    uids: "import com.bank.Account;\nclass Job {}",
  });
  expect(changes).toMatchObject([{ op: "changeType", type: expect.stringContaining("POJO<'com.bank.Account'") }]);
});

describe("the pre-flight check", () => {
  const check = async (path: string, options?: DoctorOptions) =>
    kindsOf(await diagnose(await openSnapshot(path), options));

  test("finds nothing in a healthy savepoint", async () => {
    expect(await check(EXAMPLE)).toEqual([]);
  });

  test("says so when the error is not one that it knows", async () => {
    expect(await check(EXAMPLE, { error: "java.lang.OutOfMemoryError: Metaspace" })).toEqual(["warning unknown-error"]);
  });

  test("finds files that are missing, cut short or unused", async () => {
    const copy = copyOf(BASICS);
    rmSync(await keyedFileOf(copy, "longs"));
    truncateSync(await keyedFileOf(copy, "strings"), 10);
    writeFileSync(join(copy, "left-over"), "");
    expect(await check(copy)).toEqual(["cause missing-file", "cause damaged-file", "note unreferenced-files"]);
  });

  test("warns of a checkpoint that has been moved, and names a sibling that is whole", async () => {
    const job = join(scratchFolder(), "job");
    cpSync(join(FIXTURES, "snapshots/1.20-rocksdb-rescaled/job"), job, { recursive: true });
    const checkpoint = join(job, readdirSync(job).find((name) => name.startsWith("chk-")) ?? "");
    expect(await check(checkpoint)).toContain("warning absolute-paths");
    cpSync(EXAMPLE, join(job, "chk-1000"), { recursive: true });
    rmSync(join(job, "shared"), { recursive: true });
    const [{ advice }] = (await diagnose(await openSnapshot(checkpoint))).findings;
    expect(advice.join()).toContain('"chk-1000"');
  });

  test.for([
    ["kryo/1.20", "Kryo"],
    ["types/scala-1.20-hashmap", "Scala"],
  ])("%s is a cause only for Flink 2.x", async ([fixture, family]) => {
    const snapshot = await openSnapshot(join(FIXTURES, fixture, "savepoint"));
    const { findings } = await diagnose(snapshot);
    expect(new Set(findings.map(({ severity, kind }) => `${severity} ${kind}`))).toEqual(new Set(["warning flink-2"]));
    expect(findings.some(({ title }) => title.includes(family))).toBe(true);
    expect(
      (await prescribe(snapshot, { findings, operators: [], matchedUids: [] }, { acceptLoss: true })).changeSet,
    ).toBeUndefined();
    expect(new Set(kindsOf(await diagnose(snapshot, { flink: "2.2" })))).toEqual(new Set(["cause flink-2"]));
    expect(kindsOf(await diagnose(snapshot, { flink: "1.20" }))).toEqual([]);
  });

  test("warns of in-flight data, and drops it only by a pick", async () => {
    const snapshot = await openSnapshot(EXAMPLE);
    snapshot.operator("accounts").state.subtasks[0].channels = { encoded: new Uint8Array(), size: 2048, streams: [] };
    const diagnosis = await diagnose(snapshot);
    expect(diagnosis.findings).toMatchObject([
      { severity: "warning", title: expect.stringContaining("2.0 KB of in-flight") },
    ]);
    expect((await prescribe(snapshot, diagnosis, { acceptLoss: true })).changeSet).toBeUndefined();
    expect((await prescribe(snapshot, diagnosis, { acceptLoss: true, pick: ["1a"] })).writeLosses).toHaveLength(1);
  });

  test("has nothing against the Kryo of 2.x", async () => {
    expect(await check(join(FIXTURES, "kryo/2.2/savepoint"))).toEqual([]);
  });

  test("finds union state that is bloated", async () => {
    const entries = Array.from({ length: 60_000 }, (_, index) => ({ subtask: index % 2, value: `member ${index}` }));
    const snapshot = await edited(patientPath("2.2"), [
      { op: "setEntries", operator: "reader", state: "members", entries },
    ]);
    expect((await diagnose(snapshot)).findings).toMatchObject([
      { severity: "warning", title: expect.stringContaining("bloated") },
    ]);
  });
});
