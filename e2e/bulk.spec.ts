import { readFileSync } from "node:fs";
import { EXAMPLE, expect, exportRows, test, type App } from "./support/app";

const accounts = exportRows(EXAMPLE, "accounts", "keyed");
const byCents = accounts.toSorted((a, b) => b.balance.cents - a.balance.cents);
const THRESHOLD = byCents[11].balance.cents;
const rich = byCents.filter(({ balance }) => balance.cents >= THRESHOLD);

async function choose(app: App, button: string, item: string | RegExp): Promise<void> {
  await app.button(button).click();
  await app.page.getByRole("menuitem", { name: item }).click();
}

async function stage(app: App, rows: string): Promise<void> {
  await expect(app.dialog.getByRole("group", { name: "Rows" })).toContainText(rows);
  await app.button("Stage change", app.dialog).click();
  await expect(app.dialog).toBeHidden();
}

test("a filter and a sort live in the URL, and the view is edited, profiled and exported", async ({ app, page }) => {
  await app.openTable("accounts", "keyed");
  await app.button("Filter").click();
  await page.getByLabel("Field", { exact: true }).selectOption("balance.cents");
  await page.getByLabel("Test").selectOption(">=");
  await page.getByLabel("Value", { exact: true }).fill("1.5");
  await page.keyboard.press("Enter");
  await expect(app.alert).toContainText("expected a whole number");
  await page.getByLabel("Value", { exact: true }).fill(String(THRESHOLD));
  await page.keyboard.press("Enter");
  await page.getByLabel("Sort by", { exact: true }).selectOption("balance.cents");
  await app.button("Ascending").click();

  await page.reload();
  await expect(app.rowCount).toHaveText(`${rich.length} of ${accounts.length.toLocaleString("en-US")} rows match`);
  await expect(app.cell(0, 0)).toHaveText(String(rich[0].key));
  await expect(page.getByRole("columnheader", { name: /^balance/ })).toHaveAttribute("aria-sort", "descending");

  await app.cell(1, 1).click();
  await app.typeInNode(["balance", "cents"], "7");
  await expect(app.row(1)).toHaveAttribute("data-status", "changed");
  await app.button("Descending").click();
  await expect(app.row(rich.length - 2)).toHaveAttribute("data-status", "changed");

  await choose(app, "Sort, filter or profile balance", "Profile");
  await page.getByLabel("Profiled field").selectOption("balance.cents");
  await expect(page.getByRole("complementary", { name: "Profile" })).toContainText(
    `Minimum${THRESHOLD}Maximum${rich[0].balance.cents}`,
  );

  const [download] = await Promise.all([page.waitForEvent("download"), page.getByLabel("Export as JSONL").click()]);
  const lines = readFileSync(await download.path(), "utf8")
    .trim()
    .split("\n");
  expect(lines.map((line) => JSON.parse(line))).toEqual(rich.toReversed());
});

test("rows that match are updated and deleted after a preview, and the grid shows the result", async ({
  app,
  page,
}) => {
  const filter = `balance.cents >= ${THRESHOLD}`;
  await app.visit({ snapshot: app.copy(), operator: "accounts", table: "keyed", filter, sort: "balance.cents desc" });
  await app.button("Update these").click();
  await app.field("Set").selectOption("balance.cents");
  await app.field("New value").fill("balance.cents + 0.5");
  await expect(app.alert).toContainText(/for key \d+, at balance.cents, expected a whole number/i);
  await app.field("New value").fill("balance.cents * 2");
  await stage(app, `${rich.length} rows`);

  await expect(page.getByRole("note")).toContainText("as it leaves them after change 1");
  await expect(app.cell(0, 1)).toContainText(String(2 * rich[0].balance.cents));
  await app.cell(0, 1).click();
  await app.typeInNode(["balance", "cents"], "7");

  await page.getByLabel("SQL condition").fill(`key = ${rich[1].key}`);
  await page.keyboard.press("Enter");
  await app.button("Delete these").click();
  await stage(app, "1 row");
  await expect(page.getByText("No row matches")).toBeVisible();

  const centsOf = ({ key, balance: { cents } }: (typeof accounts)[number]): number =>
    key === rich[0].key ? 7 : cents >= THRESHOLD ? 2 * cents : cents;
  expect(exportRows(await app.write(), "accounts", "keyed")).toEqual(
    accounts
      .filter(({ key }) => key !== rich[1].key)
      .map((row) => ({ ...row, balance: { ...row.balance, cents: centsOf(row) } })),
  );
});

test("an edit that began before a bulk change does not land on its result", async ({ app, page }) => {
  await app.openTable("fraud-check", "keyed");
  const change = { op: "update", operator: "fraud-check", set: { risk: "42" } };
  await app.typeInCell(1, 1, "0.25");
  await app.expectStaged(1);
  // The undo is held up, and stands in for a bulk change that is on its way.
  let release = (): void => undefined;
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/api/undo", async (route) => {
    await held;
    const postData = JSON.stringify({ ...route.request().postDataJSON(), changes: [change] });
    await route.continue({ url: route.request().url().replace(/undo$/, "stage"), postData });
  });
  await app.button("Undo").click();
  await app.typeInCell(0, 1, "0.5");
  release();
  await expect(app.cell(0, 1)).toHaveText("42");
  await expect(app.alert).toContainText("changed as a whole since this edit began");
  await app.expectStaged(2);
});

test("entries are sorted by expiry and purged, and timers are deleted by time", async ({ app, page }) => {
  const keys = accounts.slice(0, 3).map(({ key }) => key);
  const snapshot = app.apply(EXAMPLE, [
    { op: "addState", operator: "accounts", state: "seen", kind: "value", type: "INT", ttl: true },
    ...keys.map((key, at) => ({
      op: "set",
      operator: "accounts",
      key,
      state: "seen",
      value: { value: 1, lastAccess: 3000 - 1000 * at },
    })),
  ]);
  await app.visit({ snapshot, operator: "accounts", table: "keyed" });
  await choose(app, "Sort, filter or profile seen", /expiry/);
  await expect(app.cell(0, 0)).toHaveText(String(keys[2]));

  await choose(app, "Repair", "Purge unused entries");
  await app.field("Not accessed since").fill("1970-01-01 00:00:02 UTC");
  await stage(app, "1 row");
  await expect(app.cell(0, 0)).toHaveText(String(keys[1]));

  await choose(app, "Repair", "Delete timers by time");
  await app.field("Side").selectOption("after");
  await app.field("Time").fill("0");
  await stage(app, "rows");
  await page.goto(
    page
      .url()
      .replace("table=keyed", "table=timers")
      .replace(/&sort=.*/, ""),
  );
  await expect(page.getByText("This table is empty")).toBeVisible();
});
