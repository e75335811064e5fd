// A Flink SQL job has no UIDs, so a changed plan gives its operators other hashes.
import { expect, test } from "vitest";
import { applyChanges, diagnose, openSnapshot, pairOperators, prescribe } from "@/lib/index";
import { type Json } from "./support/exact-json";
import { last, withFlink } from "./support/flink";
import { failureOf } from "./support/patient";
import { SQL_JOB, VIEWS, top } from "./support/sql";

const NOON = "2024-01-01 12:00:00";
const OLD_QUERIES = {
  // The state of these two has one shape, and only their keys tell them apart.
  "by-name": "SELECT k, SUM(n) FROM e GROUP BY k",
  "by-shout": "SELECT UPPER(k), SUM(n * 100) FROM e GROUP BY UPPER(k)",
  join: "SELECT c.k, c.n, e.n FROM c JOIN e ON c.k = e.k",
  rank: top("e", "k, n"),
};
const { "by-name": byName, ...others } = OLD_QUERIES;
const NEW_QUERIES = { added: "SELECT n, COUNT(*), MAX(k) FROM e GROUP BY n", ...others, "by-name": byName };

const input = (events: [string, number][], changes: [string, number][] = []) => ({
  input: {
    events: events.map(([k, n]) => [1000, k, String(n), NOON]),
    changes: changes.map(([k, n]) => ["+I", k, String(n), NOON]),
  },
});
const FIRST = input([["ada", 1], ["ada", 2], ["bob", 5]], [["ada", 7]]); // prettier-ignore
const LATER = input([["ada", 10]]);

test.for(["1.20", "2.2"] as const)("a SQL job on Flink %s survives a changed plan", (release) =>
  withFlink("sql", release, async (flink) => {
    const job = (queries: Json) => ({ parallelism: 1, options: { views: VIEWS, queries, withoutUids: true } });
    const savepointOf = async (queries: Json, first: typeof FIRST) =>
      last((await flink.call(SQL_JOB, { ...job(queries), steps: [first, { snapshot: "canonical" }] })).snapshots);
    const resume = (restore: string) =>
      flink.call(SQL_JOB, { ...job(NEW_QUERIES), restore, steps: [LATER, { report: {} }] });

    const snapshot = await openSnapshot(await savepointOf(OLD_QUERIES, FIRST));
    const error = await failureOf(resume(snapshot.location));
    const against = await openSnapshot(await savepointOf(NEW_QUERIES, input([["bob", 0], ["cy", 0]]))); // prettier-ignore

    const { pairs, unpairedOld, unpairedNew } = await pairOperators(snapshot, against);
    expect(pairs.map(({ old, confidence }) => `${old.description.split(",")[0]}: ${confidence}`).sort()).toEqual([
      "SQL group aggregate: medium",
      "SQL group aggregate: medium",
      "SQL join: high",
      "SQL top-N: high",
    ]);
    expect([unpairedOld.length, unpairedNew.length]).toEqual([0, 1]);

    const { changeSet } = await prescribe(snapshot, await diagnose(snapshot, { error, against }));
    if (!changeSet) throw new Error("There is no fix.");
    const { location } = await applyChanges(snapshot, changeSet, { to: flink.newPath() });
    const report = last((await resume(location)).reports);
    const output = (query: string) => report[query].output.map(({ row }) => (row as Json[]).join(" ")).sort();
    expect(output("by-name")).toEqual(["+U ada 13", "-U ada 3"]);
    expect(output("by-shout")).toEqual(["+U ADA 1300", "-U ADA 300"]);
    expect(output("join")).toEqual(["+I ada 7 10"]);
    expect(output("rank")).toEqual(["+U ada 10 1", "+U ada 2 2", "-U ada 1 2", "-U ada 2 1"]);
    expect(output("added")).toEqual(["+I 10 1 ada"]);
  }),
);
