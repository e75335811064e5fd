// A job says what it sees in each state beside what its own code expects, with the Java class of every part.
import { afterAll, describe, expect, test } from "vitest";
import { toHex } from "@/lib/bytes/bytes";
import { applyChanges, type Change, emptySnapshot, loadCodecs, openSnapshot, type Snapshot } from "@/lib/index";
import { catalogOf } from "@/lib/tables/catalog";
import { collect } from "../support/snapshots";
import { type Backend, type Flink, last, type Release, type Report, startFlink } from "./support/flink";
import { declarations, RETYPE_JOB, TICKET_SOURCE, typeChanges } from "./support/retype";
import { rewrite } from "./support/rewrite";

const KEYS = 8;
const BACKENDS: Backend[] = ["hashmap", "rocksdb"];
const RELEASES: Release[] = ["1.18", "1.20", "2.2"];
const flinks = new Map<Release, Flink>();

async function flinkOf(release: Release) {
  if (!flinks.has(release)) flinks.set(release, await startFlink("retype", release));
  return flinks.get(release) as Flink;
}

afterAll(() => Promise.all([...flinks.values()].map((flink) => flink.close())));

async function filled(flink: Flink, options: { version: string; only?: string[] }) {
  const steps = [{ input: { keys: KEYS, events: [0, 1, 2, 3, 4, 5] } }, { snapshot: "canonical" as const }];
  return last((await flink.call(RETYPE_JOB, { backend: "rocksdb", options, steps })).snapshots);
}

async function restored(
  flink: Flink,
  restore: string,
  backend: Backend,
  options: { version: string; only?: string[] },
) {
  const steps = [{ input: { keys: KEYS, events: [0, 1, 2, 0, 1, 2] } }, { watermark: 60_000 }, { report: 0 }];
  return last((await flink.call(RETYPE_JOB, { restore, backend, options, steps })).reports);
}

function expectStates({ holder }: Report, changes: Change[]) {
  const names = changes.flatMap((change) => (change.operator === "holder" && "type" in change ? change.state : []));
  expect(
    Object.keys(holder)
      .filter((name) => name !== "fired")
      .sort(),
  ).toEqual(names.sort());
  for (const name of names) {
    expect([2, KEYS]).toContain(holder[name].length);
    for (const { owner, seen, expected } of holder[name]) expect.soft(seen, `${name} of ${owner}`).toBe(expected);
  }
}

/** Each window holds two restored events and two new ones. */
function expectWindows(report: Report, javaClass: string, countedOffset = 0) {
  const fired = (operator: string) => Object.fromEntries(report[operator].fired.map((row) => [row.key, row.contents]));
  const contents = (numbers: (key: number) => number[]) =>
    Object.fromEntries(
      [0, 1, 2].map((key) => [
        key,
        numbers(key)
          .map((n) => `java.lang.${javaClass}(${n})`)
          .sort(),
      ]),
    );
  expect(fired("sessions")).toEqual(contents((key) => [key + 3]));
  expect(fired("buffers")).toEqual(contents((key) => [key, key + 3, key, key]));
  expect(fired("counted")).toEqual(
    contents((key) => [key + countedOffset * key, key + 3 + countedOffset * key, key, key]),
  );
}

/** The changes that put all of a snapshot's values into states of the same names. */
async function valuesOf(snapshot: Snapshot, operators: string[]): Promise<Change[]> {
  const changes: Change[] = [];
  for (const operator of operators) {
    for (const { table } of await catalogOf(snapshot.operator(operator))) {
      const rows = await collect(table.rows());
      const { kind, name } = table.outline;
      if (kind === "timers") changes.push(...rows.map((row) => ({ op: "addTimer", operator, ...row }) as Change));
      else if (kind !== "keyed" && kind !== "windows")
        changes.push({ op: "setEntries", operator, state: name, entries: rows });
      else {
        for (const { key, window, ...states } of rows) {
          const kryoList = { $class: "java.util.ArrayList", value: [{ $class: "java.lang.Long", value: key }] };
          for (const [state, value] of Object.entries(states))
            changes.push({ op: "set", operator, key, window, state, value: state === "kryo-list" ? kryoList : value });
        }
      }
    }
  }
  return changes;
}

/** Every serializer snapshot, by operator, state and role. */
async function serializersOf(snapshot: Snapshot, operators: string[]) {
  const found: Record<string, string> = {};
  for (const name of operators) {
    const headers = [...(await snapshot.operator(name).keyed()).sources.values()].map(({ header }) => header);
    const [lists] = (await snapshot.operator(name).operatorStates()).sources.values();
    found[`${name} key`] = toHex(headers[0].key.snapshot);
    for (const { meta } of [...headers.flatMap(({ states }) => states), ...(lists?.states ?? [])]) {
      found[`${name} ${meta.name}`] = `${meta.kind} ${[...meta.options]}`;
      for (const [role, { snapshot: bytes }] of meta.serializers) found[`${name} ${meta.name} ${role}`] = toHex(bytes);
    }
  }
  return found;
}

describe.for(RELEASES)("Flink %s", (release) => {
  const isFlink2 = release.startsWith("2");

  test("writes the serializers that we declare, and restores a savepoint made from nothing", async () => {
    const flink = await flinkOf(release);
    const operators = ["holder", "sessions", "buffers", "counted"];
    const theirs = await openSnapshot(await filled(flink, { version: "declared" }));
    const declared = declarations(isFlink2);
    const timer: Change = { op: "addTimer", operator: "holder", key: 3, domain: "event", timestamp: 500 };
    const changes = [...declared, ...(await valuesOf(theirs, operators)), timer];
    const { location } = await applyChanges(
      emptySnapshot(),
      { version: 1, flink: release, changes },
      { to: flink.newPath() },
    );

    const [ours, expected] = await Promise.all([
      serializersOf(await openSnapshot(location), operators),
      serializersOf(theirs, operators),
    ]);
    // With flink-avro on its class path, Flink registers Avro's own array class with Kryo, in place of a stand-in.
    const compared = Object.keys(ours).filter((name) => !/kryo.* VALUE_SERIALIZER/.test(name));
    expect(compared.length).toBeGreaterThan(150);
    for (const name of compared) expect.soft(ours[name], name).toBe(expected[name]);

    for (const backend of BACKENDS) {
      const report = await restored(flink, location, backend, { version: "declared" });
      expectStates(report, declared);
      expectWindows(report, "Integer");
      expect(report.holder.fired).toEqual([{ key: 3, timestamp: 500 }]);
    }
  });

  test("restores every change of type into the job's second version", async () => {
    const flink = await flinkOf(release);
    const changes = typeChanges(isFlink2);
    const source = await filled(flink, { version: "before" });
    const restore = await rewrite(flink, source, changes, { codecs: await loadCodecs(TICKET_SOURCE) });
    for (const backend of BACKENDS) {
      const report = await restored(flink, restore, backend, { version: "after" });
      expectStates(report, changes);
      expectWindows(report, "Long", 10);
    }
  });
});

test("Flink 2.2 restores what was Kryo in 1.20, once it has Flink's own types", async () => {
  const only = ["basket", "kryo-list", "kryo-map", "kryo-class"];
  const source = await filled(await flinkOf("1.20"), { version: "before", only });
  const snapshot = await openSnapshot(source, { codecs: await loadCodecs(TICKET_SOURCE) });
  const [flink, changes] = [await flinkOf("2.2"), typeChanges(true, only)];
  const { location } = await applyChanges(snapshot, { version: 1, flink: "2.2", changes }, { to: flink.newPath() });
  for (const backend of BACKENDS) {
    const report = await restored(flink, location, backend, { version: "after", only });
    expectStates(report, changes);
    expectWindows(report, "Long", 10);
  }
});
