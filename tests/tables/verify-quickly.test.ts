import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { EntryBatch } from "@/lib/backends/entry-batch";
import type { KeyedHeader, KeyedState } from "@/lib/backends/keyed-header";
import type { RawEntry } from "@/lib/backends/keyed";
import { ByteReader } from "@/lib/bytes/reader";
import { decode } from "@/lib/codecs/whole";
import { openSnapshot } from "@/lib/index";
import { groupsIn } from "@/lib/metadata/key-groups";
import { entryParts } from "@/lib/tables/verify-part";
import { QuickCheck } from "@/lib/tables/verify-quickly";
import { hasOpaquePart } from "@/lib/values/value";
import { collect, FIXTURES } from "../support/snapshots";

/** One entry of each keyed state of the fixtures. */
async function samples() {
  const found = new Map<string, { header: KeyedHeader; state: KeyedState; entry: RawEntry }>();
  const files = readdirSync(FIXTURES, { recursive: true, encoding: "utf8" });
  for (const file of files.filter((name) => name.endsWith("manifest.json"))) {
    const { snapshot } = JSON.parse(readFileSync(join(FIXTURES, file), "utf8"));
    for (const operator of (await openSnapshot(join(FIXTURES, dirname(file), snapshot))).operators) {
      const [source] = (await operator.keyed()).sources.values();
      const idOf = (state: KeyedState) => `${operator.state.hash} ${state.name}`;
      if (source?.layout !== "canonical" || source.header.states.some((state) => found.has(idOf(state)))) continue;
      const { header } = source;
      for (const keyGroup of groupsIn(source.range)) {
        for (const entry of (await collect(source.entries(keyGroup))).flat())
          found.set(idOf(header.states[entry.stateId]), { header, state: header.states[entry.stateId], entry });
      }
    }
  }
  return [...found.values()];
}

function* variantsOf(entry: RawEntry): Generator<RawEntry> {
  yield entry;
  for (const part of ["key", "value"] as const) {
    const bytes = entry[part];
    yield { ...entry, [part]: bytes.subarray(0, -1) };
    yield { ...entry, [part]: Buffer.concat([bytes, Uint8Array.of(0)]) };
    for (const at of [0, 1, bytes.length >> 1, bytes.length - 1])
      yield { ...entry, [part]: Uint8Array.from(bytes, (byte, index) => (index === at ? byte ^ 0x82 : byte)) };
  }
}

test("the quick check passes no entry, sound or damaged, that decoding would report", async () => {
  const counts = { passed: 0, left: 0 };
  for (const { header, state, entry: sound } of await samples()) {
    const quick = new QuickCheck(header.key.codec, state, undefined, 1);
    for (const entry of variantsOf(sound)) {
      const batch = EntryBatch.of([entry, sound]);
      const passes = quick.passes(batch, 0, new ByteReader(batch.data), 0);
      counts[passes ? "passed" : "left"]++;
      if (!passes) continue;
      const fail = (error: Error) => expect.fail(`${state.name}: ${error.message}`);
      for (const [codec, bytes] of entryParts(header.key.codec, state, entry, fail))
        expect(bytes && hasOpaquePart(decode(codec, bytes, "plain", fail)), state.name).toBe(false);
    }
  }
  expect(Math.min(counts.passed, counts.left)).toBeGreaterThan(300);
});
