// A Chromium trace of scrolling a wide table: down, sideways, and by jumps of the scroll bar.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { type Page, chromium } from "@playwright/test";
import { CHROMIUM_FLAGS, ensureChromium } from "../scripts/chromium.js";
import { savescope } from "./support/commands";
import { cachedFolder } from "./support/data";
import { measure } from "./support/measure";
import { withSession } from "./support/serving";
import { rounded } from "./support/statistics";
import type { Suite } from "./support/suite";
import { atMost } from "./support/targets";

const ROWS = 5000;
const COLUMNS = 200;
const LONGEST_TASK_MS = 50;
const VIEWPORT = { width: 1920, height: 1080 };
const FRAME_MS = 16;
const STEPS = 30;
const CATEGORIES = ["-*", "devtools.timeline", "disabled-by-default-devtools.timeline"];

/** The columns take these shapes in turn. */
const SHAPES: { declared: object; cell(key: number): unknown }[] = [
  { declared: { kind: "value", type: "BIGINT" }, cell: (key) => key * 7919 },
  { declared: { kind: "value", type: "STRING" }, cell: (key) => `customer ${key}` },
  { declared: { kind: "value", type: "BOOLEAN" }, cell: (key) => key % 2 === 0 },
  { declared: { kind: "list", type: "INT" }, cell: (key) => [key, key + 1, key + 2] },
  {
    declared: { kind: "value", type: "POJO<'com.example.Account', cents BIGINT, country STRING, visits INT>" },
    cell: (key) => ({ cents: key * 31, country: "NG", visits: key % 9 }),
  },
];

interface TraceEvent {
  name: string;
  pid: number;
  tid: number;
  /** Microseconds on the clock, and on the thread's own CPU clock. */
  dur?: number;
  tdur?: number;
  args: { name?: string };
}

async function writeWideTable(folder: string): Promise<void> {
  const [file, changeSet] = ["rows.jsonl", "changes.json"].map((name) => path.join(folder, name));
  const columns = Array.from({ length: COLUMNS }, (_, at) => ({ state: `state${at}`, ...SHAPES[at % SHAPES.length] }));
  const row = (key: number): object => ({
    key,
    ...Object.fromEntries(columns.map(({ state, cell }) => [state, cell(key)])),
  });
  writeFileSync(file, Array.from({ length: ROWS }, (_, key) => `${JSON.stringify(row(key))}\n`).join(""));
  const changes = [
    { op: "addOperator", maxParallelism: 128, keyType: "BIGINT" },
    ...columns.map(({ state, declared }) => ({ op: "addState", state, ...declared })),
    { op: "import", table: "keyed", file },
  ].map((change) => ({ ...change, operator: "wide" }));
  writeFileSync(changeSet, JSON.stringify({ version: 1, changes }));
  await measure(savescope(["apply", changeSet, "--to", path.join(folder, "savepoint")]));
}

async function untilLoaded(page: Page): Promise<void> {
  await page.waitForTimeout(4 * FRAME_MS);
  await page.locator('[role="row"][aria-busy="true"]').first().waitFor({ state: "detached" });
}

async function scrollAbout(page: Page): Promise<void> {
  await page.mouse.move(VIEWPORT.width / 2, VIEWPORT.height / 2);
  for (const [right, down] of [
    [0, 120],
    [400, 0],
    [-200, 400],
  ]) {
    for (let step = 0; step < STEPS; step++) {
      await page.mouse.wheel(right, down);
      await page.waitForTimeout(FRAME_MS);
    }
    await untilLoaded(page);
  }
  for (const share of [0.5, 0.1, 0.8, 0.3, 1]) {
    await page
      .locator('[role="grid"]')
      .evaluate((grid, share) => grid.scrollTo(grid.scrollWidth * share, grid.scrollHeight * share), share);
    await untilLoaded(page);
  }
}

function pageTasks(trace: Buffer): TraceEvent[] {
  const events = (JSON.parse(trace.toString()) as { traceEvents: TraceEvent[] }).traceEvents;
  const threadOf = ({ pid, tid }: TraceEvent): string => `${pid}.${tid}`;
  const mains = new Set(events.filter(({ args }) => args.name === "CrRendererMain").map(threadOf));
  return events.filter((event) => event.name === "RunTask" && mains.has(threadOf(event)));
}

export const run: Suite = async (bench) => {
  if (!bench.wants("scroll")) return;
  const folder = await cachedFolder(`wide-${COLUMNS}`, writeWideTable);
  const snapshot = path.join(folder, "savepoint");
  await withSession(bench, snapshot, async ({ server }) => {
    const browser = await chromium.launch({ executablePath: ensureChromium(), args: CHROMIUM_FLAGS });
    try {
      const page = await browser.newPage({ viewport: VIEWPORT });
      await page.goto(
        new URL(`?${new URLSearchParams({ snapshot, operator: "wide", table: "keyed" })}`, server.url).href,
      );
      await page.locator(`[role="grid"][aria-rowcount="${ROWS + 1}"]`).waitFor({ timeout: 120_000 });
      await untilLoaded(page);

      await browser.startTracing(page, { categories: CATEGORIES, path: path.join(folder, "trace.json") });
      await scrollAbout(page);
      const tasks = pageTasks(await browser.stopTracing());
      assert.ok(await page.locator(`[data-row="${ROWS - 1}"] [data-column="${COLUMNS}"]`).textContent());
      assert.ok(tasks.length > 3 * STEPS, "the trace lacks the page's tasks");

      const longest = (clock: "dur" | "tdur"): number =>
        tasks.reduce((most, task) => Math.max(most, task[clock] ?? 0), 0) / 1000;
      const size = `${COLUMNS} columns at ${VIEWPORT.width} × ${VIEWPORT.height} pixels`;
      bench.note(
        "scroll",
        `${size}; of ${rounded(tasks.length)} tasks, the costliest used ${rounded(longest("tdur"))} ms of CPU.`,
      );
      bench.judge("scroll", atMost("longest task in ms", longest("dur"), LONGEST_TASK_MS));
    } finally {
      await browser.close();
    }
  });
};
