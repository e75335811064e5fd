import { type Json, type Row, comparableRows, printExact } from "./exact-json";
import type { Report } from "./flink";

export function timerRow(key: Json, domain: "event" | "processing", timestamp: number | bigint): Row {
  return { key, window: null, service: "user-timers", domain, timestamp };
}

function hasKey(key: Json): (row: Row) => boolean {
  return (row) => printExact(row.key) === printExact(key);
}

/** What a job should see: what it reported before the snapshot, amended by hand for each change. */
export class ExpectedState {
  private readonly tables: Report;

  constructor(private readonly before: Report) {
    this.tables = structuredClone(before);
  }

  rows(operator: string, table: string): Row[] {
    return ((this.tables[operator] ??= {})[table] ??= []);
  }

  setRows(operator: string, table: string, rows: Row[]): void {
    (this.tables[operator] ??= {})[table] = rows;
  }

  /** Fails if no row matches, since the change would then be tested on nothing. */
  removeRows(operator: string, table: string, matches: (row: Row) => boolean): void {
    const rows = this.rows(operator, table);
    if (!rows.some(matches)) throw new Error(`No row of ${operator}.${table} matches.`);
    this.setRows(
      operator,
      table,
      rows.filter((row) => !matches(row)),
    );
  }

  /** Sets cells of a key's row of `keyed`. A new key has null in the others. */
  setCells(operator: string, key: Json, cells: Row): void {
    const rows = this.rows(operator, "keyed");
    const empty = Object.fromEntries(Object.keys(this.before[operator].keyed[0]).map((column) => [column, null]));
    const row = rows.find(hasKey(key));
    if (row) Object.assign(row, cells);
    else rows.push({ ...empty, key, ...cells });
  }

  removeKey(operator: string, key: Json, tables: string[]): void {
    for (const table of tables) this.removeRows(operator, table, hasKey(key));
  }

  /** In the form of a job's report. */
  toReport(): Report {
    const report: Report = {};
    for (const [operator, tables] of Object.entries(this.tables)) {
      for (const [table, rows] of Object.entries(tables)) {
        if (rows.length > 0) (report[operator] ??= {})[table] = comparableRows(rows);
      }
    }
    return report;
  }
}
