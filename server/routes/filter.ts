import { z } from "zod";
import { TESTS, type Profile } from "../../lib/sql/view/model";
import type { TableOutline } from "../../lib/tables/model";
import { isDamageWarning } from "../../lib/tables/table-notes";
import { parseJson } from "../../lib/values/json";
import type { RowsView } from "../protocol";
import { shownTable, shownTableInput } from "../shown-table";
import { streamFromSql, withSql } from "../sql-sessions";
import { viewOf } from "../table-views";
import { snapshotRoute } from "./route";
import { eventStream, exportDownload, formatSchema } from "./streams";

const LARGEST_PAGE = 1000;
const PROGRESS_EVERY_MS = 100;

const condition = z.strictObject({
  field: z.string(),
  test: z.enum(TESTS),
  value: z.union([z.string(), z.number(), z.bigint(), z.boolean()]).optional(),
});
const viewFields = {
  filter: z.union([z.string().max(100_000), z.array(condition).max(100)]).optional(),
  sort: z.strictObject({ field: z.string(), descending: z.boolean().optional() }).optional(),
};
const viewInput = shownTableInput.extend(viewFields);

export interface ViewSummary {
  count: number;
  /** Of the whole table. */
  total: number;
  /** The filter in SQL. */
  where: string;
}

/** How far the table has been loaded, and at last the view. */
export type ViewEvent = { loaded: number } | { view: ViewSummary };

export const FILTER_ROUTES = {
  "table-outline": snapshotRoute(
    shownTableInput,
    async (input, context): Promise<TableOutline> => (await shownTable(input, context)).outline,
  ),

  view: snapshotRoute(viewInput, async (input, context) =>
    eventStream<ViewEvent>(context.signal, (send) =>
      withSql(context.workspace, context.snapshot, async (session) => {
        let sentAt = 0;
        const { count, total, where } = await viewOf(session, input, context, ({ fraction }) => {
          if (fraction < 1 && Date.now() - sentAt < PROGRESS_EVERY_MS) return;
          sentAt = Date.now();
          send({ loaded: fraction });
        });
        send({ view: { count, total, where } });
      }),
    ),
  ),

  "view-rows": snapshotRoute(
    viewInput.extend({
      offset: z.int().min(0).optional(),
      limit: z.int().min(1).max(LARGEST_PAGE),
      itemLimit: z.int().min(0).optional(),
    }),
    ({ offset, limit, itemLimit, ...input }, context) =>
      withSql(context.workspace, context.snapshot, async (session): Promise<RowsView> => {
        const view = await viewOf(session, input, context);
        const page = await view.page({ offset, limit, itemLimit, signal: context.signal });
        return { ...page, warnings: (await shownTable(input, context)).warnings };
      }),
  ),

  profile: snapshotRoute(viewInput.extend({ field: z.string() }), ({ field, ...input }, context) =>
    withSql(context.workspace, context.snapshot, async (session): Promise<Profile> =>
      (await viewOf(session, input, context)).profile(field, context),
    ),
  ),

  /** `view` is the JSON of the filter and the sort. */
  "export-view": snapshotRoute(
    shownTableInput.extend({
      format: formatSchema,
      view: z
        .string()
        .transform((text): unknown => parseJson(text))
        .pipe(z.strictObject(viewFields)),
    }),
    async ({ format, view, ...input }, context) => {
      const { workspace, snapshot, signal } = context;
      // Loading finds any damage, which the file's name must tell of.
      await withSql(workspace, snapshot, (session) => viewOf(session, { ...input, ...view }, context));
      const mark = (await shownTable(input, context)).warnings.some(isDamageWarning) ? "-partial" : "";
      const pieces = streamFromSql(workspace, snapshot, async function* (session) {
        yield* (await viewOf(session, { ...input, ...view }, context)).export(format, { signal });
      });
      return exportDownload(`${snapshot.operator(input.operator).label}-${input.table}${mark}`, format, pieces);
    },
    "GET",
  ),
};
