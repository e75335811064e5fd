import { Braces, Copy, PanelRight, Sheet } from "lucide-react";
import { useCallback, useEffect, useRef, useState, useSyncExternalStore, type ReactNode } from "react";
import type { ColumnOutline, Row } from "@/lib/tables/model";
import { ValueNode } from "../inspector/value-node";
import { attempt, copyText } from "../state/toast";
import { storedRow } from "../table/overlay";
import { PageCache, pageSizeFor, rowAt } from "../table/page-cache";
import { Menu } from "../ui/menu";
import { Notices } from "../ui/notice";
import { cellOf } from "../values/parts";
import { cellText, copySelection, type RowForm } from "./copy";
import { Grid, type GridRows } from "./grid";
import type { Focus } from "./navigation";
import { useColumns } from "./use-columns";

interface ResultGridProps {
  label: string;
  /** At least one, and no name twice. */
  columns: ColumnOutline[];
  count: number;
  fetchRows(offset: number, limit: number, signal: AbortSignal): Promise<Row[]> | Row[];
  /** Shown in place of rows, if there are none. */
  children?: ReactNode;
}

function useResultRows(
  { count, fetchRows }: Pick<ResultGridProps, "count" | "fetchRows">,
  limit: number,
): [GridRows, string?] {
  const [cache] = useState(
    () =>
      new PageCache(
        async (offset, signal) => ({
          rows: (await fetchRows(offset, limit, signal)).map((cells, index) => ({ id: `${offset + index}`, cells })),
          isLast: offset + limit >= count,
          warnings: [],
        }),
        limit,
      ),
  );
  useEffect(() => () => cache.abortAllBut([]), [cache]);
  const pages = useSyncExternalStore(cache.subscribe, cache.read);
  const rows: GridRows = {
    count,
    isExact: true,
    at(index) {
      const row = rowAt(pages, index);
      return row && storedRow(row);
    },
    want: useCallback((first, end) => cache.want(first, end), [cache]),
  };
  return [rows, pages.error];
}

/** Rows that cannot be edited, such as a query's. Give it a new React key for each result. */
export function ResultGrid({ label, columns: outlines, children, ...source }: ResultGridProps): ReactNode {
  const [rows, error] = useResultRows(source, pageSizeFor(outlines.length));
  const columns = useColumns(outlines, "result");
  const grid = useRef<HTMLDivElement>(null);
  const [focus, setFocus] = useState<Focus>({ row: 0, column: 0 });
  const [menuAt, setMenuAt] = useState<{ x: number; y: number }>();
  const [showsRow, setShowsRow] = useState(false);
  const cells = rows.at(focus.row)?.cells;

  const inspect = (): void => setShowsRow(!showsRow);
  const copyRows = (form: RowForm): void => attempt(copySelection({ columns: outlines, rows, focus }, form));
  const copyCell = (): void =>
    cells && attempt(copyText(cellText(cellOf(cells, outlines[focus.column].name)), "the cell"));
  const copy = (focus.anchor ?? focus.row) === focus.row ? copyCell : (): void => copyRows("spreadsheet");

  return (
    <div className="flex min-h-0 flex-1">
      <div className="flex min-w-0 flex-1 flex-col">
        <div className="border-b p-2 empty:hidden">
          <Notices tone="bad" texts={[error]} />
        </div>
        <Grid
          element={grid}
          label={label}
          columns={columns}
          rows={rows}
          focus={focus}
          onFocus={setFocus}
          actions={{ copy, inspect, edit: inspect }}
          onMenu={setMenuAt}
        >
          {rows.count === 0 && children}
        </Grid>
      </div>
      {showsRow && cells && (
        <aside aria-label="Inspector" className="w-98 max-w-3/5 shrink-0 overflow-auto border-l py-1">
          {outlines.map(({ name, type }) => (
            <ValueNode key={name} label={name} type={type} value={cellOf(cells, name)} depth={0} startsOpen />
          ))}
        </aside>
      )}
      {menuAt && (
        <Menu
          label="Cell"
          at={menuAt}
          groups={[
            [
              { label: "Copy cell", icon: Copy, shortcut: "copy", run: copyCell },
              { label: "Copy rows as JSON", icon: Braces, run: () => copyRows("json") },
              { label: "Copy rows for a spreadsheet", icon: Sheet, run: () => copyRows("spreadsheet") },
            ],
            [
              {
                label: showsRow ? "Hide the row" : "Inspect the row",
                icon: PanelRight,
                shortcut: "inspect",
                run: inspect,
              },
            ],
          ]}
          onClose={() => {
            setMenuAt(undefined);
            grid.current?.focus({ preventScroll: true });
          }}
        />
      )}
    </div>
  );
}
