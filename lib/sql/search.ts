import { SavescopeError } from "../bytes/errors";
import { ITEMS_PER_PIECE } from "../tables/export";
import type { Row, ScanOptions, Table } from "../tables/model";
import { isAboutContent, type Operator } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import { operatorSize } from "../metadata/streams";
import { getField, setField, type ValuePath } from "../values/value";
import { Matcher, type Match, type MatchOptions } from "./search-match";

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

const IDENTIFYING = ["key", "window", "subtask"];

/** Finds a text or a number in every key and value. It reads the snapshot once, and needs neither SQL nor a cache. */
export async function* searchSnapshot(
  snapshot: Snapshot,
  term: string,
  options: SearchOptions = {},
): AsyncGenerator<SearchHit> {
  if (term === "") throw new SavescopeError({ problem: "there is nothing to search for" });
  const matcher = new Matcher(term, options);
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
        yield* searchTable(operator, table, matcher, { signal: options.signal, onProgress, onWarning: warn });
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
  { state }: Operator,
  table: Table,
  matcher: Matcher,
  options: ScanOptions,
): AsyncGenerator<SearchHit> {
  const { name: tableName, columns } = table.outline;
  const identifying = columns.filter(({ role }) => role && IDENTIFYING.includes(role));
  // A subtask's number and a timer's service are not state.
  const searched = columns.filter(({ role }) => role !== "subtask" && role !== "service" && role !== "domain");
  let [row, first] = [-1, {} as Row];
  /** The list that the last piece left open, and how many of its items have been seen. */
  let open: { column: string; items: number } | undefined;
  for await (const batch of table.batches({ ...options, itemsPerPiece: ITEMS_PER_PIECE })) {
    for (const { id, cells, continues } of batch) {
      if (!open) [row, first] = [row + 1, cells];
      let last = open;
      for (const { name, type } of searched) {
        const value = getField(cells, name);
        if (value === undefined) continue;
        const skipped = open?.column === name ? open.items : 0;
        if (continues) last = { column: name, items: skipped + (Array.isArray(value) ? value.length : 0) };
        for (const match of matcher.find(value, type)) {
          const identity: Row = {};
          for (const column of identifying) setField(identity, column.name, getField(first, column.name) ?? null);
          const path = shifted(match.path, skipped);
          yield {
            operator: state.hash,
            uid: state.uid,
            table: tableName,
            rowId: id,
            row,
            identity,
            column: name,
            ...match,
            path,
          };
        }
      }
      open = continues ? last : undefined;
    }
  }
}

function shifted(path: ValuePath, by: number): ValuePath {
  return typeof path[0] === "number" ? path.with(0, path[0] + by) : path;
}
