import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Snapshot, planChanges } from "@/lib/index";
import { emptySnapshot } from "@/lib/tables/snapshot";
import type { Value, ValueObject } from "@/lib/values/value";
import { formatJson } from "@/lib/values/json";
import { parseChangeSet } from "@/lib/write/change-set";
import { collect, scratchFolder } from "../support/snapshots";

type Fields = Record<string, unknown>;

export function fileWith(content: string | Uint8Array, name = "rows.csv") {
  const file = join(scratchFolder(), name);
  writeFileSync(file, content);
  return file;
}

/** A new operator "op". A state is given by its type, or by the fields of addState. */
export function operatorWith(keyType: string | undefined, states: Record<string, string | Fields> = {}) {
  return [
    { op: "addOperator", maxParallelism: 4, keyType },
    ...Object.entries(states).map(([state, shape]) => ({
      op: "addState",
      state,
      ...(typeof shape === "string" ? { kind: "value", type: shape } : shape),
    })),
  ];
}

export function importOf(content: string | Uint8Array, fields: Fields = {}, name?: string) {
  return { op: "import", table: "keyed", file: fileWith(content, name), ...fields };
}

export function inOrder<T extends Value>(rows: T[]) {
  return rows.toSorted((a, b) => (formatJson(a) < formatJson(b) ? -1 : 1));
}

/** Plans changes, whose operator is "op" unless they name one. */
export async function planned(changes: Fields[], source: Snapshot = emptySnapshot()) {
  const text = formatJson({ version: 1, changes: changes.map((change) => ({ operator: "op", ...change })) });
  const plan = await planChanges(source, parseChangeSet(text));
  const { operator, warnings, rows: preview } = plan.previews[plan.previews.length - 1];
  const rows = async (table = "keyed"): Promise<ValueObject[]> =>
    inOrder(await collect((await plan.table(operator, table)).rows()));
  return { plan, rows, preview, warnings: warnings.join(" ") };
}
