import { expect, onTestFinished, test } from "vitest";
import type { RawEntry } from "@/lib/backends/keyed";
import { overlaid } from "@/lib/write/derived-keyed";
import { EntryStore, REMOVAL } from "@/lib/write/entry-store";
import { collect } from "../support/snapshots";

const entry = (stateId: number, key: string, value: string | Uint8Array): RawEntry => ({
  stateId,
  key: Buffer.from(key),
  value: typeof value === "string" ? Buffer.from(value) : value,
});
const shown = ({ stateId, key, value }: RawEntry) =>
  `${stateId} ${Buffer.from(key)} ${value === REMOVAL ? "removed" : Buffer.from(value)}`;

async function* batchOf(...entries: RawEntry[]) {
  if (entries.length > 0) yield entries;
}

test.for([100, 1e9])("with a budget of %i bytes, each group comes back in the order of adding", async (budget) => {
  const usual = EntryStore.memoryBudget;
  EntryStore.memoryBudget = budget;
  onTestFinished(() => void (EntryStore.memoryBudget = usual));
  const store = new EntryStore(6);
  const expected = Array.from({ length: 6 }, (): string[] => []);
  for (let index = 0; index < 200; index++) {
    const value = [REMOVAL, "", `value ${index}`][index % 3];
    const added = entry(index % 4, `key ${index}`, index === 50 ? "x".repeat(budget === 100 ? 600_000 : 9) : value);
    store.add((index * 7) % 5, added);
    expected[(index * 7) % 5].push(shown(added));
    await store.spill();
  }
  await store.finish();
  for (const [keyGroup, entries] of expected.entries()) {
    expect((await collect(store.entries(keyGroup))).flat().map(shown)).toEqual(entries);
  }
});

test("an added entry replaces the stored one of its state and key, and outlasts a removal", async () => {
  const stored = batchOf(entry(0, "a", "old"), entry(1, "a", "kept"), entry(0, "b", "old"), entry(0, "c", "old"));
  const added = batchOf(entry(0, "a", "new"), entry(0, "b", REMOVAL), entry(0, "c", "new"), entry(0, "c", REMOVAL));
  expect((await collect(overlaid(stored, added))).flat().map(shown)).toEqual(["0 a new", "1 a kept", "0 c new"]);
  expect(await collect(overlaid(batchOf(), batchOf(entry(0, "b", REMOVAL))))).toEqual([]);
});
