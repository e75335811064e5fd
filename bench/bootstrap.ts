// Ten million keys from a CSV file into a new savepoint. BENCH_KEYS gives another number.
import assert from "node:assert/strict";
import { createWriteStream, mkdirSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { pipeline } from "node:stream/promises";
import { DATA } from "./support/data";
import { measureCommand } from "./support/measure";
import type { Suite } from "./support/targets";
import { KEYS } from "./support/ten-million";

const LIMIT_MB = 1000;
const ROWS_PER_PIECE = 10_000;
const CUSTOMER = "POJO<'com.example.Customer', name STRING, cents BIGINT NOT NULL>";

const nameOf = (key: number) => `customer ${key}`;

function* csv(): Generator<string> {
  yield "key,name,cents,visits\n";
  for (let start = 0; start < KEYS; start += ROWS_PER_PIECE) {
    const keys = Array.from({ length: Math.min(ROWS_PER_PIECE, KEYS - start) }, (_, index) => start + index);
    yield keys.map((key) => `${key},${nameOf(key)},${key * 7},${key % 100}\n`).join("");
  }
}

export const run: Suite = async () => {
  mkdirSync(DATA, { recursive: true });
  const scratch = mkdtempSync(path.join(DATA, "bootstrap-"));
  try {
    const [file, changeSet, target] = ["rows.csv", "changes.json", "target"].map((name) => path.join(scratch, name));
    await pipeline(csv(), createWriteStream(file));
    console.log(`  ${(statSync(file).size / 1e6).toFixed(0)} MB of CSV, ${KEYS} keys`);
    const changes = [
      { op: "addOperator", maxParallelism: 128, keyType: "BIGINT" },
      { op: "addState", state: "customer", kind: "value", type: CUSTOMER },
      { op: "addState", state: "visits", kind: "value", type: "INT" },
      { op: "import", table: "keyed", file },
    ].map((change) => ({ ...change, operator: "customers" }));
    writeFileSync(changeSet, JSON.stringify({ version: 1, changes }));

    const apply = await measureCommand("apply", ["apply", changeSet, "--to", target]);
    const exported = await measureCommand("export", ["export", target, "--operator", "customers", "--table", "keyed"]);
    assert.equal(exported.lines, KEYS);
    const key = KEYS - 1;
    const { head } = await measureCommand("get", ["get", target, "--operator", "customers", "--key", String(key)]);
    assert.deepEqual(JSON.parse(head), { key, customer: { name: nameOf(key), cents: key * 7 }, visits: key % 100 });
    console.log(`  apply takes ${(apply.seconds / exported.seconds).toFixed(1)} times as long as export`);
    return [
      { claim: `apply: ${apply.peakMb.toFixed(0)} MB, target under ${LIMIT_MB}`, isMet: apply.peakMb < LIMIT_MB },
    ];
  } finally {
    rmSync(scratch, { recursive: true });
  }
};
