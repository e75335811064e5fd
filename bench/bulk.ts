// Bulk changes of ten million keys, each in a process of its own, and each result checked by SQL.
import { deepStrictEqual } from "node:assert";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { measureCommand } from "./support/measure";
import type { Target } from "./support/targets";
import { customerRows, OPERATOR, tenMillion, type CustomerRow } from "./support/ten-million";

const LIMIT_MB = 1200;
const TOTALS = `SELECT count(*) AS keys, sum(customer.cents) AS cents FROM "${OPERATOR}".keyed`;

interface Case {
  name: string;
  change: object;
  /** A row's cents afterwards, or undefined if it is deleted. */
  centsOf(row: CustomerRow): number | undefined;
}

const CASES: Case[] = [
  {
    // With a subquery, the matches are sorted too.
    name: "delete most",
    change: { op: "delete", where: "key % 100 NOT IN (SELECT 0)" },
    centsOf: ({ key, customer }) => (key % 100 > 0 ? undefined : customer.cents),
  },
  {
    name: "update all",
    change: { op: "update", set: { "customer.cents": "customer.cents + 1" } },
    centsOf: ({ customer }) => customer.cents + 1,
  },
];

function knownTotals({ centsOf }: Case): { keys: number; cents: number } {
  const totals = { keys: 0, cents: 0 };
  for (const row of customerRows()) {
    const cents = centsOf(row);
    totals.keys += cents === undefined ? 0 : 1;
    totals.cents += cents ?? 0;
  }
  return totals;
}

export async function run(): Promise<Target[]> {
  const source = await tenMillion();
  const folder = (process.env.SAVESCOPE_CACHE = mkdtempSync(path.join(tmpdir(), "savescope-bench-")));
  const [file, target] = ["changes.json", "result"].map((name) => path.join(folder, name));
  const targets: Target[] = [];
  try {
    for (const one of CASES) {
      writeFileSync(file, JSON.stringify({ version: 1, changes: [{ ...one.change, operator: OPERATOR }] }));
      const { name, peakMb } = await measureCommand(one.name, ["apply", file, "--from", source, "--to", target]);
      const { head } = await measureCommand("sum the result", ["sql", target, TOTALS, "--format", "jsonl"]);
      deepStrictEqual(JSON.parse(head), knownTotals(one));
      rmSync(target, { recursive: true });
      targets.push({ claim: `${name}: ${peakMb.toFixed(0)} MB, target under ${LIMIT_MB}`, isMet: peakMb < LIMIT_MB });
    }
    return targets;
  } finally {
    delete process.env.SAVESCOPE_CACHE;
    rmSync(folder, { recursive: true, force: true });
  }
}
