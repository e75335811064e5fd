// Sizes and diffs of ten million keys, in 128 key groups and all in one.
import assert from "node:assert/strict";
import type { SnapshotDiff, SnapshotSizes } from "../lib/index";
import { type Measurement, measureCommand } from "./support/measure";
import { type Suite, withinMemoryLimit } from "./support/targets";
import { KEYS, LATER, tenMillion, tenMillionLater } from "./support/ten-million";

const DIFFERENT = 1;

async function measureSizes(name: string, savepoint: string): Promise<Measurement> {
  const measurement = await measureCommand(name, ["sizes", savepoint, "--json"]);
  const [{ keys, states }] = (JSON.parse(measurement.head) as SnapshotSizes).operators;
  assert.equal(keys, KEYS);
  assert.deepEqual(
    states.filter(({ kind }) => kind !== "timers").map((state) => [state.name, state.keys, state.entries]),
    [
      ["customer", KEYS, KEYS],
      ["orders", KEYS / 10, (3 * KEYS) / 10],
      ["points", KEYS / 20, (2 * KEYS) / 20],
    ],
  );
  return measurement;
}

async function measureDiff(name: string, before: string, after: string): Promise<Measurement> {
  const isSame = before === after;
  const measurement = await measureCommand(
    name,
    ["diff", before, after, "--json", "--limit", "1"],
    isSame ? 0 : DIFFERENT,
  );
  const { added, removed, changed } = JSON.parse(measurement.head) as SnapshotDiff;
  assert.deepEqual({ added, removed, changed }, isSame ? { added: 0, removed: 0, changed: 0 } : LATER);
  return measurement;
}

export const run: Suite = async () => {
  const [first, later, inOneGroup] = [await tenMillion(), await tenMillionLater(), await tenMillion(1)];
  console.log(`  ${KEYS} keys`);
  return [
    await measureSizes("sizes", first),
    await measureSizes("sizes, 1 group", inOneGroup),
    await measureDiff("diff, unchanged", first, first),
    await measureDiff("diff", first, later),
    await measureDiff("diff, 1 to 128", inOneGroup, later),
  ].map(withinMemoryLimit);
};
