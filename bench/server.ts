// How long the server takes over a page of rows while it exports or writes all the keys.
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import path from "node:path";
import { Readable } from "node:stream";
import type { ReadableStream } from "node:stream/web";
import { setTimeout as sleep } from "node:timers/promises";
import type { DraftView, JobView, RowsView } from "../server/protocol";
import { OPERATOR, customersCsv, rocksSnapshots } from "./support/customers";
import { peakMbOf } from "./support/machine";
import { summarise } from "./support/measure";
import { type Session, millisecondsOf, withSession } from "./support/serving";
import { median, rounded } from "./support/statistics";
import type { Bench, Suite } from "./support/suite";
import { SQL_MEMORY_MB, atMost, withinMemory } from "./support/targets";

const TABLE = { operator: OPERATOR, table: "keyed" };
const PAGE_ROWS = 100;
const PAGES = 10;
const PAUSE_MS = 50;
const IDLE_MS = 1500;
/** Our own measure of a responsive page. */
const SLOWEST_PAGE_MS = 500;

/** Scrolls through the first pages again and again, until the work is done. */
async function pageTimesDuring({ post }: Session, work: Promise<unknown>): Promise<number[]> {
  const times: number[] = [];
  let isDone = false;
  async function scroll(): Promise<void> {
    do {
      const page = { ...TABLE, offset: (times.length % PAGES) * PAGE_ROWS, limit: PAGE_ROWS, itemLimit: 50 };
      times.push(
        await millisecondsOf(async () => assert.equal((await post<RowsView>("rows", page)).rows.length, PAGE_ROWS)),
      );
      await sleep(PAUSE_MS);
    } while (!isDone);
  }
  await Promise.all([work.finally(() => (isDone = true)), scroll()]);
  return times;
}

async function exportAll({ keys }: Bench, { download }: Session): Promise<void> {
  const { body } = await download("export", { ...TABLE, format: "jsonl" });
  assert.equal((await summarise(Readable.fromWeb(body as ReadableStream))).lines, keys);
}

async function exportQuery({ keys }: Bench, { post, download }: Session): Promise<void> {
  const query = `SELECT key, customer FROM ${OPERATOR}.keyed`;
  const { body } = await download("sql-download", await post("sql-export", { query, format: "jsonl" }));
  assert.equal((await summarise(Readable.fromWeb(body as ReadableStream))).lines, keys);
}

async function importTimers(bench: Bench, session: Session): Promise<void> {
  const rows = { file: await customersCsv(bench.keys), columns: { timestamp: "cents" }, domain: "event" };
  await write(bench, session, { op: "import", operator: OPERATOR, table: "timers", ...rows });
}

async function write({ folder }: Bench, { post }: Session, change: object): Promise<void> {
  const to = path.join(folder, "written");
  const { revision } = await post<DraftView>("stage", {
    revision: (await post<DraftView>("draft")).revision,
    changes: [change],
  });
  let job = await post<JobView>("write", { revision, to });
  while (job.status === "running") job = await sleep(PAUSE_MS).then(() => post<JobView>("job", { id: job.id }));
  assert.equal(job.status, "done", JSON.stringify(job));
  rmSync(to, { recursive: true });
}

export const run: Suite = async (bench) => {
  const update = { op: "update", operator: OPERATOR, set: { "customer.cents": "customer.cents + 1" } };
  const where = "customer.cents > (SELECT avg(customer.cents) FROM keyed)";
  const remove = { op: "delete", operator: OPERATOR, where };
  const tasks = [
    { task: "pages-in-export", work: (session: Session) => exportAll(bench, session) },
    { task: "pages-in-write", work: (session: Session) => write(bench, session, update), mostMb: SQL_MEMORY_MB },
    { task: "pages-in-subquery", work: (session: Session) => write(bench, session, remove), mostMb: SQL_MEMORY_MB },
    { task: "pages-in-import", work: (session: Session) => importTimers(bench, session) },
    { task: "pages-in-query", work: (session: Session) => exportQuery(bench, session), mostMb: SQL_MEMORY_MB },
  ];
  for (const { task, work, mostMb } of tasks.filter(({ task }) => bench.wants(task))) {
    await withSession(bench, (await rocksSnapshots(bench.keys)).savepoint, async (session) => {
      const idle = await pageTimesDuring(session, sleep(IDLE_MS));
      const started = performance.now();
      const busy = await pageTimesDuring(session, work(session));
      const took = `${rounded((performance.now() - started) / 1000)} s for ${rounded(bench.keys)} keys`;
      const medians = `${rounded(median(busy))} ms in the median of ${busy.length}, against ${rounded(median(idle))} ms when idle`;
      bench.note(task, `the work took ${took}, and a page meanwhile ${medians}.`);
      const slowest = atMost("slowest page in ms", Math.max(...busy), SLOWEST_PAGE_MS);
      bench.judge(task, slowest, withinMemory({ peakMb: peakMbOf(session.server.pid) }, mostMb));
    });
  }
};
