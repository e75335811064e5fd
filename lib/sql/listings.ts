import type { OperatorState } from "../metadata/model";
import { operatorSize } from "../metadata/streams";
import type { Snapshot } from "../tables/snapshot";
import { quoteName, quoteText } from "./names";

// Small tables about a snapshot, as SQL that spells their rows out.

type Cell = string | number | bigint | null;
type Column<Item> = [name: string, type: string, cell: (item: Item) => Cell];

function literal(cell: Cell): string {
  return typeof cell === "string" ? quoteText(cell) : String(cell);
}

function listing<Item>(items: readonly Item[], columns: Column<Item>[]): string {
  const selected = columns.map(
    ([name, type, cell]) =>
      `unnest([${items.map((item) => literal(cell(item))).join(", ")}]::${type}[]) AS ${quoteName(name)}`,
  );
  return `(SELECT ${selected.join(", ")})`;
}

/** Flink: SavepointMetadataTableFunction. */
export function metadataListing({ metadata }: Snapshot): string {
  return listing<OperatorState>(metadata.operators, [
    ["checkpoint-id", "BIGINT", () => metadata.checkpointId],
    ["operator-name", "VARCHAR", ({ name }) => name],
    ["operator-uid", "VARCHAR", ({ uid }) => uid],
    ["operator-uid-hash", "VARCHAR", ({ hash }) => hash],
    ["operator-parallelism", "INTEGER", ({ parallelism }) => parallelism],
    ["operator-max-parallelism", "INTEGER", ({ maxParallelism }) => maxParallelism],
    ["operator-subtask-state-count", "INTEGER", ({ subtasks }) => subtasks.length],
    ["operator-coordinator-state-size-in-bytes", "BIGINT", ({ coordinator }) => coordinator?.data.length ?? 0],
    ["operator-total-size-in-bytes", "BIGINT", operatorSize],
  ]);
}

export async function tableListing(snapshot: Snapshot): Promise<string> {
  const { operators } = await snapshot.outline();
  const tables = operators.flatMap(({ uid, hash, tables }) =>
    tables.map((table) => ({ ...table, operator: uid ?? hash })),
  );
  return listing(tables, [
    ["operator", "VARCHAR", ({ operator }) => operator],
    ["table", "VARCHAR", ({ name }) => name],
    ["kind", "VARCHAR", ({ kind }) => kind],
    ["columns", "VARCHAR", ({ columns }) => columns.map(({ name }) => name).join(", ")],
  ]);
}
