import { z } from "zod";
import type { PageRow, Table } from "../../lib/tables/model";
import { isDamageWarning } from "../../lib/tables/table-notes";
import type { RowChange } from "../../lib/write/model";
import type { BytesView, RowsView } from "../protocol";
import { streamFromSql } from "../sql-sessions";
import { shownTable, shownTableInput } from "../shown-table";
import { storedRow, stretchOf } from "../staged-rows";
import { snapshotRoute, tableFields, valueSchema, type SnapshotContext } from "./route";
import { exportDownload, formatSchema } from "./streams";

const LARGEST_PAGE = 1000;
const LARGEST_BYTES = 64 * 1024;

const count = z.int().min(0);
const rowsInput = shownTableInput.extend({
  offset: count.optional(),
  limit: z.int().min(1).max(LARGEST_PAGE),
  key: valueSchema.optional(),
  itemLimit: count.optional(),
});
const rowInput = shownTableInput.extend({
  rowId: z.string(),
  key: valueSchema.optional(),
  itemLimit: count.optional(),
  itemOffset: count.default(0),
});

/** The draft's edits of single rows, and the table that they are laid over. */
async function changedRows(
  { operator, table }: z.output<typeof shownTableInput>,
  { snapshot, draft }: SnapshotContext,
): Promise<{ table: Table; changes: RowChange[] }> {
  // A draft that does not plan says so itself. Until it is mended, tables show the source.
  const plan = await draft.plan(snapshot, await draft.changeSet(snapshot)).catch(() => undefined);
  // The draft may have removed the table, which `table-outline` reports.
  const base = await plan?.baseTable(operator, table).catch(() => undefined);
  if (!plan || !base) return { table: await snapshot.table(operator, table), changes: [] };
  return { table: base, changes: await plan.changedRows(operator, table) };
}

/** One row as the draft leaves it, with any stretch of its lists and maps. */
async function readRow(input: z.output<typeof rowInput>, context: SnapshotContext): Promise<PageRow> {
  const { rowId, key, itemLimit, itemOffset } = input;
  const stretch = { itemLimit, itemOffset, signal: context.signal };
  const table = await shownTable(input, context);
  const change = (await changedRows(input, context)).changes.find(({ id }) => id === rowId);
  const staged = change && (await stretchOf(table, change, stretch)).after;
  return staged ?? storedRow(table, rowId, key, stretch);
}

export const TABLE_ROUTES = {
  rows: snapshotRoute(rowsInput, async (input, context): Promise<RowsView> => {
    const table = await shownTable(input, context);
    return { ...(await table.page({ ...input, signal: context.signal })), warnings: table.warnings };
  }),

  row: snapshotRoute(rowInput, readRow),

  "changed-rows": snapshotRoute(shownTableInput.extend({ itemLimit: count }), async (input, context) => {
    const rows: RowChange[] = [];
    const { table, changes } = await changedRows(input, context);
    for (const change of changes) rows.push(await stretchOf(table, change, { itemLimit: input.itemLimit }));
    return rows;
  }),

  count: snapshotRoute(shownTableInput, async (input, context) =>
    context.workspace.counts.progress(await shownTable(input, context)),
  ),

  bytes: snapshotRoute(
    shownTableInput.extend({ rowId: z.string(), column: z.string() }),
    async ({ rowId, column, ...input }, context): Promise<BytesView> => {
      const bytes = await (await shownTable(input, context)).storedBytes(rowId, column, LARGEST_BYTES + 1);
      return {
        hex: Buffer.from(bytes.subarray(0, LARGEST_BYTES)).toString("hex"),
        isCut: bytes.length > LARGEST_BYTES,
      };
    },
  ),

  export: snapshotRoute(
    z.object({ ...tableFields, format: formatSchema }),
    async ({ operator, table, format }, { workspace, snapshot, signal }) => {
      // A file cannot warn, so it leaves damage out only if the grid has told of some, and then says so in its name.
      const skipDamaged = (await snapshot.table(operator, table, { skipDamaged: true })).warnings.some(isDamageWarning);
      const pieces =
        format === "parquet"
          ? streamFromSql(workspace, snapshot, (session) => session.parquet(operator, table, { signal, skipDamaged }))
          : (await snapshot.table(operator, table, { skipDamaged })).exportBytes(format, { signal });
      return exportDownload(
        `${snapshot.operator(operator).label}-${table}${skipDamaged ? "-partial" : ""}`,
        format,
        pieces,
      );
    },
    "GET",
  ),
};
