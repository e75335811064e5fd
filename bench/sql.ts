// SQL over ten million keys, each query in a process of its own, from an empty cache.
import { deepStrictEqual, strictEqual } from "node:assert";
import { mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { measureCommand, type Measurement } from "./support/measure";
import type { Target } from "./support/targets";
import { customerRows, KEYS, OPERATOR, tenMillion, type CustomerRow } from "./support/ten-million";

const TABLE = `"${OPERATOR}"."keyed"`;
const AGGREGATE = `SELECT customer.country, count(*) AS keys, sum(customer.cents) AS cents FROM ${TABLE} GROUP BY 1 ORDER BY 1`;
const SORT = `FROM ${TABLE} ORDER BY customer.cents DESC, key`;

function knownAnswers(): { totals: unknown[]; richest: CustomerRow | undefined } {
  const totals = new Map<string, { country: string; keys: number; cents: number }>();
  let richest: CustomerRow | undefined;
  for (const row of customerRows()) {
    const { country, cents } = row.customer;
    const total = totals.get(country) ?? { country, keys: 0, cents: 0 };
    totals.set(country, { country, keys: total.keys + 1, cents: total.cents + cents });
    if (!richest || cents > richest.customer.cents) richest = row;
  }
  return { totals: [...totals.keys()].sort().map((country) => totals.get(country)), richest };
}

function rowsOf({ head }: Measurement, count: number): unknown[] {
  return head.split("\n", count).map((line): unknown => JSON.parse(line));
}

function underAGigabyte({ name, peakMb }: Measurement): Target {
  return { claim: `${name}: ${peakMb.toFixed(0)} MB for the whole process, target under 1000`, isMet: peakMb < 1000 };
}

export async function run(): Promise<Target[]> {
  const [savepoint, { totals, richest }] = [await tenMillion(), knownAnswers()];
  const cache = (process.env.SAVESCOPE_CACHE = mkdtempSync(path.join(tmpdir(), "savescope-bench-")));
  const query = (name: string, sql: string, format = "jsonl"): Promise<Measurement> =>
    measureCommand(name, ["sql", savepoint, sql, "--format", format]);
  try {
    const [first, repeated] = [await query("first aggregate", AGGREGATE), await query("repeated", AGGREGATE)];
    for (const answer of [first, repeated]) deepStrictEqual(rowsOf(answer, answer.lines), totals);
    const sort = await query("whole sort", SORT);
    strictEqual(sort.lines, KEYS);
    deepStrictEqual(rowsOf(sort, 1), [richest]);
    const parquet = await query("as Parquet", `FROM ${TABLE}`, "parquet");
    const [file] = readdirSync(cache).filter((name) => name.endsWith(".duckdb"));
    console.log(`  the cached table takes ${(statSync(path.join(cache, file)).size / 1e6).toFixed(0)} MB`);

    const search = await measureCommand("search", ["search", savepoint, String(KEYS - 1), "--json"]);
    strictEqual(search.head.includes(`"identity":{"key":${KEYS - 1}}`), true);
    const ratio = repeated.seconds / first.seconds;
    return [
      {
        claim: `repeated aggregate: ${ratio.toFixed(3)} of the time of the first, target under 0.05`,
        isMet: ratio < 0.05,
      },
      ...[first, sort, parquet, search].map(underAGigabyte),
    ];
  } finally {
    delete process.env.SAVESCOPE_CACHE;
    rmSync(cache, { recursive: true, force: true });
  }
}
