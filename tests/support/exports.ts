import { expect } from "vitest";
import type { Table } from "@/lib/index";
import { exportRows, ITEMS_PER_PIECE } from "@/lib/tables/export";
import { collect, exported } from "./snapshots";

/** An export goes from stored bytes to text. It must give what decoding each row and spelling it gives. */
export async function expectAsDecoded(table: Table) {
  for (const format of ["jsonl", "csv"] as const) {
    const decoded = exportRows(format, table.outline.columns, table.batches({ itemsPerPiece: ITEMS_PER_PIECE }));
    expect(await exported(table, format)).toBe((await collect(decoded)).join(""));
  }
}
