import { z } from "zod";
import type { PageRow } from "../../lib/tables/model";
import type { RowChange } from "../../lib/write/model";
import type { BytesView, RowsView } from "../protocol";
import { streamFromSql } from "../sql-sessions";
import { storedRow, stretchOf } from "../staged-rows";
import { snapshotRoute, tableFields, valueSchema, type SnapshotContext } from "./route";
import { exportDownload, formatSchema } from "./streams";

const LARGEST_PAGE = 1000;
const LARGEST_BYTES = 64 * 1024;

const count = z.int().min(0);
const tableInput = z.object(tableFields);
const rowsInput = tableInput.extend({
  offset: count.optional(),
  limit: z.int().min(1).max(LARGEST_PAGE),
  key: valueSchema.optional(),
  itemLimit: count.optional(),
});
const rowInput = tableInput.extend({
  rowId: z.string(),
  key: valueSchema.optional(),
  itemLimit: count.optional(),
  itemOffset: count.default(0),
});

async function changedRows(
  { operator, table }: z.output<typeof tableInput>,
  { snapshot, draft }: SnapshotContext,
): Promise<RowChange[]> {
  // A draft that does not plan says so itself. Until it is mended, tables show the source.
  const plan = await draft.plan(snapshot, await draft.changeSet(snapshot)).catch(() => undefined);
  return (await plan?.changedRows(operator, table)) ?? [];
}

/** One row as the draft leaves it, with any stretch of its lists and maps. */
async function readRow(input: z.output<typeof rowInput>, context: SnapshotContext): Promise<PageRow> {
  const { rowId, key, itemLimit, itemOffset } = input;
  const stretch = { itemLimit, itemOffset, signal: context.signal };
  const table = await context.snapshot.table(input.operator, input.table);
  const change = (await changedRows(input, context)).find(({ id }) => id === rowId);
  const staged = change && (await stretchOf(table, change, stretch)).after;
  return staged ?? storedRow(table, rowId, key, stretch);
}

export const TABLE_ROUTES = {
  rows: snapshotRoute(
    rowsInput,
    async ({ operator, table: name, ...view }, { snapshot, signal }): Promise<RowsView> => {
      const table = await snapshot.table(operator, name);
      return { ...(await table.page({ ...view, signal })), warnings: table.warnings };
    },
  ),

  row: snapshotRoute(rowInput, readRow),

  "changed-rows": snapshotRoute(tableInput.extend({ itemLimit: count }), async (input, context) => {
    const table = await context.snapshot.table(input.operator, input.table);
    const rows: RowChange[] = [];
    for (const change of await changedRows(input, context))
      rows.push(await stretchOf(table, change, { itemLimit: input.itemLimit }));
    return rows;
  }),

  count: snapshotRoute(tableInput, async ({ operator, table }, { workspace, snapshot }) =>
    workspace.counts.progress(await snapshot.table(operator, table)),
  ),

  bytes: snapshotRoute(
    tableInput.extend({ rowId: z.string(), column: z.string() }),
    async ({ operator, table, rowId, column }, { snapshot }): Promise<BytesView> => {
      const bytes = await (await snapshot.table(operator, table)).storedBytes(rowId, column, LARGEST_BYTES + 1);
      return {
        hex: Buffer.from(bytes.subarray(0, LARGEST_BYTES)).toString("hex"),
        isCut: bytes.length > LARGEST_BYTES,
      };
    },
  ),

  export: snapshotRoute(
    tableInput.extend({ format: formatSchema }),
    async ({ operator, table, format }, { workspace, snapshot, signal }) => {
      const pieces =
        format === "parquet"
          ? streamFromSql(workspace, snapshot, (session) => session.parquet(operator, table, { signal }))
          : (await snapshot.table(operator, table)).export(format, { signal });
      return exportDownload(`${snapshot.operator(operator).label}-${table}`, format, pieces);
    },
    "GET",
  ),
};
