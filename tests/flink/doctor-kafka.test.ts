// A real broker on loopback refuses the transaction that a savepoint holds, and the doctor's fix gets the sink going.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { applyChanges, diagnose, openSnapshot, prescribe } from "@/lib/index";
import { consult } from "./support/consult";
import type { Broker } from "./support/kafka";
import { failureOf, Ward } from "./support/patient";
import { type Refusal, Sink, sinkCure, startBrokerFor } from "./support/refused-transactions";

const brokers = {} as Record<Refusal, Broker>;

beforeAll(async () => {
  for (const refusal of ["fenced", "expired"] as const) brokers[refusal] = await startBrokerFor(refusal);
});
afterAll(() => Promise.all(Object.values(brokers).map((broker) => broker.close())));

describe.for(["1.20", "2.2"] as const)("Flink %s", (release) => {
  let ward: Ward;
  beforeAll(async () => void (ward = await Ward.open(release, "connectors")));
  afterAll(() => ward.close());

  const cases = (release === "1.20" ? [false, true] : [false]).flatMap((legacy) =>
    (["fenced", "expired"] as const).map((refusal) => ({ legacy, refusal })),
  );
  test.for(cases)("a $refusal transaction (legacy producer: $legacy)", async ({ legacy, refusal }) => {
    const sink = new Sink(ward, brokers[refusal], `out-${release}-${legacy}`, legacy);
    const snapshot = await openSnapshot(await sink.abortedSavepoint());
    const changeSet = await consult(snapshot, await sink.errorOn(snapshot.location, refusal), sinkCure(legacy));
    if (!changeSet) throw new Error("There is no fix.");
    const { location: restore } = await applyChanges(snapshot, changeSet, { to: ward.flink.newPath() });

    // A checkpoint is committed after it completes, so a second one waits for the first's commit.
    const steps = [{ input: ["after"] }, { snapshot: "checkpoint" as const }, { snapshot: "checkpoint" as const }];
    expect(await ward.logOf(() => sink.run({ restore, steps }))).not.toContain("Unable to commit");
    expect(await brokers[refusal].committed(sink.topic)).toEqual(["after"]);
  });

  test("a sink's new UID renames its committer too, so its transaction is committed", async () => {
    const sink = new Sink(ward, brokers.fenced, `renamed-${release}`, false);
    const snapshot = await openSnapshot(await sink.savepoint("kept"));
    const uids = { sink: "publisher" };
    const error = await failureOf(sink.run({ restore: snapshot.location, uids, steps: [] }));
    const { changeSet } = await prescribe(snapshot, await diagnose(snapshot, { error, uids: "lines\npublisher" }));
    if (!changeSet) throw new Error("There is no fix.");
    const { location: restore } = await applyChanges(snapshot, changeSet, { to: ward.flink.newPath() });
    await sink.run({ restore, uids, steps: [{ snapshot: "checkpoint" }] });
    expect(await brokers.fenced.committed(sink.topic)).toEqual(["kept"]);
  });
});
