// A new max parallelism for 10 million keys. It does not divide the old one, so every key is hashed and sorted through disk.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { groupsIn } from "../lib/metadata/key-groups";
import { openSnapshot } from "../lib/tables/snapshot";
import { DATA, folderBytes } from "./support/data";
import { measureCommand } from "./support/measure";
import type { Suite } from "./support/targets";
import { KEYS, OPERATOR, customerRow, tenMillion } from "./support/ten-million";

const NEW_MAX_PARALLELISM = 720;
const LIMIT_MB = 1000;
const PROBED_KEYS = [0, KEYS / 2 + 1, KEYS - 20];

async function entryCount(savepoint: string): Promise<number> {
  let count = 0;
  for (const source of (await (await openSnapshot(savepoint)).operator(OPERATOR).keyed()).sources.values()) {
    for (const keyGroup of groupsIn(source.range))
      for await (const batch of source.entries(keyGroup)) count += batch.length;
  }
  return count;
}

export const run: Suite = async () => {
  const source = await tenMillion();
  console.log(`  ${(folderBytes(source) / 1e6).toFixed(0)} MB, ${KEYS} keys`);
  const scratch = mkdtempSync(path.join(DATA, "evolve-"));
  try {
    const [changeSet, target] = [path.join(scratch, "changes.json"), path.join(scratch, "target")];
    const changes = [{ op: "setMaxParallelism", operator: "*", value: NEW_MAX_PARALLELISM }];
    writeFileSync(changeSet, JSON.stringify({ version: 1, changes }));
    const apply = await measureCommand("max parallelism", ["apply", changeSet, "--from", source, "--to", target]);

    assert.equal(await entryCount(target), KEYS + KEYS / 10 + (2 * KEYS) / 20);
    for (const key of PROBED_KEYS) {
      const { head } = await measureCommand("get", ["get", target, "--operator", OPERATOR, "--key", String(key)]);
      assert.deepEqual(JSON.parse(head), customerRow(key));
    }
    const claim = `max parallelism: ${apply.peakMb.toFixed(0)} MB, target under ${LIMIT_MB}`;
    return [{ claim, isMet: apply.peakMb < LIMIT_MB }];
  } finally {
    rmSync(scratch, { recursive: true });
  }
};
