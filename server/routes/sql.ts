import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { SqlResult } from "../../lib/sql/database";
import { searchSnapshot } from "../../lib/sql/search";
import { resolveLocation } from "../../lib/storage/location";
import type { Snapshot } from "../../lib/tables/snapshot";
import { formatJson } from "../../lib/values/json";
import { NotFoundError } from "../problem";
import { MOST_HITS, MOST_RESULT_ROWS, type QueryEvent, type SearchEvent } from "../sql-protocol";
import { streamFromSql, withSql } from "../sql-sessions";
import type { Workspace } from "../workspace";
import { route, snapshotRoute, type Route } from "./route";
import { eventStream, exportDownload, formatSchema } from "./streams";

const LARGEST_RESULT = 48 * 1024 * 1024;
const TICKET_LIFE_MS = 60_000;

const queryInput = z.object({
  query: z.string().max(1_000_000),
  attached: z
    .array(z.object({ name: z.string().min(1), path: z.string().min(1) }))
    .max(6)
    .default([]),
});

/** A browser downloads by GET, and a query is too long and too private for an address. */
const tickets = new Map<string, { user: string; start(signal: AbortSignal): Promise<Response> }>();

async function openAttached(
  workspace: Workspace,
  attached: z.output<typeof queryInput>["attached"],
): Promise<Record<string, Snapshot>> {
  const opened = attached.map(
    async ({ name, path }) => [name, await workspace.snapshots.get(resolveLocation(path))] as const,
  );
  return Object.fromEntries(await Promise.all(opened));
}

async function sendRows(
  { columns, batches }: SqlResult,
  limit: number,
  send: (event: QueryEvent) => void,
): Promise<void> {
  send({ columns });
  let [count, size] = [0, 0];
  for await (const batch of batches) {
    const end = batch.findIndex((row) => ++count > limit || (size += formatJson(row).length) > LARGEST_RESULT);
    send({ rows: end < 0 ? batch : batch.slice(0, end) });
    if (end >= 0) return send({ cut: count > limit ? "rows" : "size" });
  }
}

const downloadRoute: Route<{ ticket: string }, Response> = {
  ...route(z.object({ ticket: z.string() }), async ({ ticket }, { user, signal }) => {
    const found = tickets.get(ticket);
    if (found?.user !== user)
      throw new NotFoundError({ problem: "this download has expired", remedy: "Export again." });
    return found.start(signal);
  }),
  method: "GET",
};

export const SQL_ROUTES = {
  sql: snapshotRoute(
    queryInput.extend({ limit: z.int().min(1).max(MOST_RESULT_ROWS).default(10_000) }),
    async ({ query, attached, limit }, { workspace, snapshot, signal }) =>
      eventStream<QueryEvent>(signal, (send) =>
        withSql(workspace, snapshot, async (session) => {
          const result = await session.query(query, {
            attached: await openAttached(workspace, attached),
            signal,
            onProgress: (progress) => send({ progress }),
            onWarning: (warning) => send({ warning }),
          });
          await sendRows(result, limit, send);
        }),
      ),
  ),

  /** Finds the snapshot that a typed path stands for, and gives its tables. */
  "sql-attach": route(z.object({ path: z.string().min(1) }), async ({ path }, { workspace }) => {
    const { location } = await workspace.snapshots.locate(path);
    return (await workspace.snapshots.get(location)).outline();
  }),

  "sql-export": snapshotRoute(
    queryInput.extend({ format: formatSchema }),
    async ({ query, format, ...input }, { workspace, snapshot, user, signal }) => {
      const attached = await openAttached(workspace, input.attached);
      // A download cannot show a fault, so all that can be known is checked now.
      await withSql(workspace, snapshot, async (session) => {
        const { sql } = await session.resolveQuery(query, { attached, signal });
        await session.database.run(`DESCRIBE FROM ${sql}`, { signal });
      });
      const ticket = randomUUID();
      const start = (downloading: AbortSignal): Promise<Response> =>
        exportDownload(
          "query",
          format,
          streamFromSql(workspace, snapshot, (session) =>
            session.export(query, format, { attached, signal: downloading }),
          ),
        );
      tickets.set(ticket, { user, start });
      setTimeout(() => tickets.delete(ticket), TICKET_LIFE_MS).unref();
      return { ticket };
    },
  ),

  "sql-download": downloadRoute,

  search: snapshotRoute(
    z.object({
      term: z.string().min(1).max(1000),
      exact: z.boolean().optional(),
      operator: z.string().optional(),
      limit: z.int().min(1).max(MOST_HITS).default(500),
    }),
    async ({ term, limit, ...options }, { snapshot, signal }) =>
      eventStream<SearchEvent>(signal, async (send) => {
        let count = 0;
        const hits = searchSnapshot(snapshot, term, {
          ...options,
          signal,
          onProgress: (progress) => send({ progress }),
          onWarning: (warning) => send({ warning }),
        });
        for await (const hit of hits) {
          if (++count > limit) return send({ cut: "rows" });
          send({ hit });
        }
      }),
  ),
};
