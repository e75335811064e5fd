import { expect, onTestFinished, test } from "vitest";
import type { RawEntry } from "@/lib/backends/keyed";
import { EntryStore } from "@/lib/write/entry-store";
import { collect } from "../support/snapshots";

const entry = (stateId: number, key: string, value: string): RawEntry => ({
  stateId,
  key: Buffer.from(key),
  value: Buffer.from(value),
});
const shown = ({ stateId, key, value }: RawEntry) => `${stateId} ${Buffer.from(key)} ${Buffer.from(value)}`;

test.for([100, 1e9])("with a budget of %i bytes, each group comes back in the order of adding", async (budget) => {
  const usual = EntryStore.memoryBudget;
  EntryStore.memoryBudget = budget;
  onTestFinished(() => void (EntryStore.memoryBudget = usual));
  const store = new EntryStore(6);
  const expected = Array.from({ length: 6 }, (): string[] => []);
  for (let index = 0; index < 200; index++) {
    const value = index % 3 === 0 ? "" : `value ${index}`;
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
