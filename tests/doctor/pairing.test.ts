import { join } from "node:path";
import { expect, test } from "vitest";
import { type Change, type Snapshot, diagnose, identifyOperator, openSnapshot, operatorHash } from "@/lib/index";
import { pairOperators, prescribe, remapChangeSet, targetsOfPairing } from "@/lib/index";
import { edited, FIXTURES } from "../support/snapshots";
import { openPatient, patientPath } from "./support";

const SQL = ["1.20-hashmap-operators", "2.2-rocksdb-operators"].map((name) => join(FIXTURES, "sql", name, "savepoint"));
const rename = (operator: string, uid: string): Change => ({ op: "renameOperator", operator, uid });
const pairsOf = async (old: Snapshot, next: Snapshot) =>
  (await pairOperators(old, next)).pairs
    .filter((pair) => pair.old.hash !== pair.new.hash)
    .map((pair) => `${pair.old.uid} ${pair.new.uid} ${pair.confidence}`)
    .sort();

test("SQL operators are described by their states", async () => {
  const snapshot = await openSnapshot(SQL[0]);
  const expected = {
    aggregate: "SQL group aggregate",
    over: "SQL over aggregate",
    "join-2": "SQL join",
    "window-join": "SQL window join",
    "interval-join": "SQL interval join",
    "append-rank": "SQL top-N",
    "retract-rank": "SQL top-N",
    window: "SQL window aggregate",
    session: "SQL session window aggregate",
  };
  for (const [uid, kind] of Object.entries(expected))
    expect((await identifyOperator(snapshot.operator(uid))).description).toMatch(new RegExp(`^${kind}, keyed by`));
});

test.for(SQL)("every operator finds its own state again when all hashes move round: %s", async (path) => {
  const snapshot = await openSnapshot(path);
  const hashes = snapshot.operators.map(({ state }) => state.hash);
  const moves = hashes.map((operator, index) => ({ operator, hash: hashes[(index + 1) % hashes.length] }));
  const next = await edited(snapshot, remapChangeSet(snapshot, moves).changes);
  const pairing = await pairOperators(snapshot, next);
  expect([pairing.unpairedOld, pairing.unpairedNew, pairing.pairs.length > 12]).toEqual([[], [], true]);
  expect(moves).toEqual(expect.arrayContaining(targetsOfPairing(pairing, "low")));

  const remapped = await edited(snapshot, remapChangeSet(snapshot, targetsOfPairing(pairing)).changes);
  for (const { new: twin } of pairing.pairs)
    expect((await identifyOperator(remapped.operator(twin.hash))).description).toBe(twin.description);
});

test("twins that nothing tells apart are of low confidence, and are not remapped unasked", async () => {
  const old = await edited(patientPath("2.2"), [{ op: "copyOperator", operator: "owners", uid: "owners-2" }]);
  const against = await edited(old, [rename("owners", "x"), rename("owners-2", "y"), rename("accounts", "z")]);
  expect(await pairsOf(old, against)).toEqual([
    "accounts z high",
    expect.stringMatching(/low$/),
    expect.stringMatching(/low$/),
  ]);
  expect(targetsOfPairing(await pairOperators(old, against))).toEqual([
    { operator: operatorHash("accounts"), uid: "z" },
  ]);
  expect((await prescribe(old, await diagnose(old, { against }), { acceptLoss: true })).changeSet).toBeUndefined();
});

test("a state less lowers the confidence, and so does another type", async () => {
  const old = await openPatient("2.2");
  const next = await edited(old, [
    { op: "removeState", operator: "accounts", state: "limits" },
    { op: "changeType", operator: "reader", state: "offsets", type: "BIGINT" },
    { op: "removeOperator", operator: "owners" },
    rename("accounts", "x"),
    rename("reader", "y"),
  ]);
  expect(await pairsOf(old, next)).toEqual(["accounts x medium", "reader y low"]);
  expect((await pairOperators(old, next)).unpairedOld).toMatchObject([{ uid: "owners" }]);
});

test("a new type is taken from the paired operator, not from the one that has the hash now", async () => {
  const old = await edited(patientPath("2.2"), [
    { op: "renameState", operator: "owners", state: "name", to: "visits" },
  ]);
  const against = await edited(old, [rename("owners", "x"), rename("accounts", "owners")]);
  const { changeSet } = await prescribe(old, await diagnose(old, { against }));
  expect(changeSet?.changes).toEqual([rename("owners", "x"), rename("accounts", "owners")]);
});

test("a remap drops state only if the loss is accepted, and never merges two operators", async () => {
  const snapshot = await openPatient("2.2");
  const [owners, accounts] = ["owners", "accounts"].map(operatorHash);
  expect(() => remapChangeSet(snapshot, [{ operator: owners, drop: true }])).toThrow("--accept-loss");
  expect(() => remapChangeSet(snapshot, [{ operator: owners, hash: accounts }], true)).toThrow(
    "would both have the hash",
  );
  expect(remapChangeSet(snapshot, [{ operator: owners, uid: "events" }]).changes).toEqual([
    { op: "removeOperator", operator: "events" },
    rename("owners", "events"),
  ]);
});
