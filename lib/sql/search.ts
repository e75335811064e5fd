import { deserialize } from "node:v8";
import { SavescopeError } from "../bytes/errors";
import { operatorSize } from "../metadata/streams";
import type { Progress, Row, ScanOptions, Table } from "../tables/model";
import { isAboutContent, type Operator } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import type { Match, MatchOptions } from "./search-match";
import type { PieceHit } from "./search-piece";
import type { TableHome } from "./table-pieces";

export interface SearchOptions extends ScanOptions, MatchOptions {
  /** Only this operator, by UID or hash. */
  operator?: string;
}

export interface SearchHit extends Match {
  /** The operator's hash. */
  operator: string;
  uid: string | null;
  table: string;
  rowId: string;
  /** The row's place in its table, from 0. */
  row: number;
  /** The cells that tell the row from others: its key and window, or its subtask. */
  identity: Row;
  column: string;
}

/** Finds a text or a number in every key and value. It reads the snapshot once, and needs neither SQL nor a cache. */
export async function* searchSnapshot(
  snapshot: Snapshot,
  term: string,
  options: SearchOptions = {},
): AsyncGenerator<SearchHit> {
  if (term === "") throw new SavescopeError({ problem: "there is nothing to search for" });
  const chosen = options.operator === undefined ? snapshot.operators : [snapshot.operator(options.operator)];
  const sizeOf = ({ state }: Operator): number => operatorSize(state) + 1;
  const total = chosen.reduce((sum, operator) => sum + sizeOf(operator), 0);
  let [done, rows] = [0, 0];
  // The small ones answer at once.
  for (const operator of chosen.toSorted((a, b) => sizeOf(a) - sizeOf(b))) {
    const catalog = await snapshot.catalog(operator);
    const warn = (warning: string): void => options.onWarning?.(`Operator ${operator.label}: ${warning}`);
    for (const { message } of (await operator.keyed()).errors) warn(`some keyed state was not searched. ${message}`);
    for (const { table, fault } of catalog) {
      const [share, before] = [sizeOf(operator) / catalog.length, rows];
      const onProgress: ScanOptions["onProgress"] = (progress) => {
        rows = before + progress.rows;
        options.onProgress?.({ fraction: (done + share * progress.fraction) / total, rows });
      };
      try {
        if (fault) throw fault;
        yield* searchTable({ snapshot, operator }, table, term, { ...options, onProgress, onWarning: warn });
      } catch (error) {
        if (!isAboutContent(error)) throw error;
        warn(`the table "${table.outline.name}" was not searched to its end. ${error.message}`);
      }
      table.warnings.forEach(warn);
      done += share;
    }
  }
}

async function* searchTable(
  home: TableHome,
  table: Table,
  term: string,
  options: SearchOptions,
): AsyncGenerator<SearchHit> {
  const [{ SEARCH }, { PieceFindings, piecesOf }] = await Promise.all([
    import("./search-piece"),
    import("./table-pieces"),
  ]);
  const { hash: operator, uid } = home.operator.state;
  const { runner, units } = piecesOf(table, { term, exact: options.exact }, home);
  const onProgress = ({ fraction, rows }: Progress): void => options.onProgress?.({ fraction, rows });
  const findings = new PieceFindings(table, options);
  let rowsBefore = 0;
  for await (const event of runner.stream({ task: SEARCH, units }, { signal: options.signal, onProgress })) {
    if ("result" in event) {
      findings.add(event.result.notes);
      rowsBefore += event.result.rows;
      continue;
    }
    for (const hit of deserialize(event.bytes) as PieceHit[])
      yield { operator, uid, table: table.outline.name, ...hit, row: rowsBefore + hit.row };
  }
}
