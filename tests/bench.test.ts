import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, expect, test } from "vitest";
import { type Digest, digestOfFiles, digestOfRows } from "../bench/support/answers";
import { median, rounded, summaryOf } from "../bench/support/statistics";
import { atLeast, atMost } from "../bench/support/targets";

const root = mkdtempSync(path.join(tmpdir(), "savescope-bench-test-"));
afterAll(() => rmSync(root, { recursive: true }));

let folders = 0;
function digestOf(...files: string[]): Promise<Digest> {
  const folder = path.join(root, String(++folders));
  mkdirSync(folder);
  files.forEach((text, index) => writeFileSync(path.join(folder, String(index)), text));
  return digestOfFiles(folder);
}

test.for([
  { values: [7], middle: 7 },
  { values: [10, 9, 200], middle: 10 },
  { values: [4, 1, 3, 2], middle: 2.5 },
])("the median of $values is $middle", ({ values, middle }) => expect(median(values)).toBe(middle));

test("a summary has the median times, their spread, and the highest peak of memory", () => {
  const runs = [
    { seconds: 3, cpuSeconds: 5, peakMb: 100 },
    { seconds: 9, cpuSeconds: 4, peakMb: 90 },
    { seconds: 2, cpuSeconds: 6, peakMb: 600 },
  ];
  expect(summaryOf(runs)).toEqual({ seconds: 3, fastest: 2, slowest: 9, cpuSeconds: 5, peakMb: 600 });
  expect(() => summaryOf([])).toThrow("no median");
});

test("a target is judged before its figure is rounded", () => {
  expect([0.012_345, 99.96, 1234.5].map(rounded)).toEqual(["0.0123", "100", "1,235"]);
  expect(atLeast("ratio", 9.999, 10)).toEqual({ claim: "ratio: 10.0, target at least 10", isMet: false });
  const verdicts = [atLeast("", 10, 10), atMost("", 2, 2), atMost("", 2.001, 2), atMost("", NaN, 2)];
  expect(verdicts.map(({ isMet }) => isMet)).toEqual([true, true, false, false]);
});

const ONE = '{"key":1,"customer":{"cents":5},"orders":[1,2],"points":{"earned":3,"spent":4}}\n';
const TWO = '{"key":2,"orders":null,"points":null}\n';
const KNOWN = digestOfRows([ONE, TWO].map((line): unknown => JSON.parse(line)));

test("answers are the same in any order of lines, files, states and map entries", async () => {
  expect(await digestOf(TWO + ONE)).toEqual(KNOWN);
  const swapped = ONE.replace('"customer":{"cents":5},"orders":[1,2]', '"orders":[1,2],"customer":{"cents":5}');
  expect(await digestOf(swapped + TWO)).toEqual(KNOWN);
  expect(await digestOf(TWO, "", ONE.replace('"earned":3,"spent":4', '"spent":4,"earned":3'))).toEqual(KNOWN);
});

test.for([
  { name: "a lost row", text: ONE },
  { name: "a row twice", text: ONE + TWO + TWO },
  { name: "one row in place of another", text: ONE + ONE },
  { name: "a list in another order", text: ONE.replace("1,2", "2,1") + TWO },
  { name: "a map's values swapped", text: ONE.replace('3,"spent":4', '4,"spent":3') + TWO },
  { name: "values under the wrong keys", text: ONE.replace(":1", ":2") + TWO.replace(":2", ":1") },
])("answers differ by $name", async ({ text }) => expect(await digestOf(text)).not.toEqual(KNOWN));

test("a line may be longer than one read, but not cut short", async () => {
  const row = { text: "é".repeat(100_000) };
  expect(await digestOf(`${JSON.stringify(row)}\n`)).toEqual(digestOfRows([row]));
  await expect(digestOf(ONE + TWO.trimEnd())).rejects.toThrow("ends in the middle of a line");
});
