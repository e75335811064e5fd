import { readFileSync } from "node:fs";
import { BASICS, expect, test, type App } from "./support/app";

function editorOf({ page }: App) {
  return page.getByRole("textbox", { name: "Query" });
}

async function run(app: App, query: string) {
  await editorOf(app).fill(query);
  await app.page.keyboard.press("ControlOrMeta+Enter");
}

test("the console completes names, runs a query, exports it, and remembers it", async ({ app, page }) => {
  await app.visit({ snapshot: app.copy(BASICS), screen: "sql" });
  async function complete(typed: string, option: string) {
    await editorOf(app).pressSequentially(typed);
    await page.getByRole("option", { name: option }).first().click();
  }
  await complete("from longs", "longs.keyed");
  await complete(" k select key, k.prof", "profile");
  await complete(".addr", "address");
  await editorOf(app).pressSequentially(".zip order by key desc");
  const query = 'from "longs"."keyed" k select key, k.profile.address.zip order by key desc';
  await expect(editorOf(app)).toHaveText(query);
  await app.button("Run").click();
  await expect(app.rowCount).toHaveText("11 rows");
  await expect(app.cell(0, 0)).toHaveText("9223372036854775807");
  await expect(app.cell(0, 1)).toHaveText("21110");

  await app.button("Export").click();
  const download = page.waitForEvent("download");
  await page.getByRole("menuitem", { name: "CSV" }).click();
  expect(readFileSync(await (await download).path(), "utf8")).toMatch(/^key,zip\r\n9223372036854775807,21110\r\n/);

  await run(app, "from read_text('notes.txt')");
  await expect(app.alert).toContainText("can read no file");
  await page.reload();
  await app.button("History").click();
  await app.dialog.getByRole("button", { name: "order by key desc" }).click();
  await expect(editorOf(app)).toHaveText(query);
});

test("a query is cancelled, a long result is cut, and another snapshot is joined", async ({ app }) => {
  await app.visit({ snapshot: app.copy(BASICS), screen: "sql" });
  await run(app, "select sum(hash(n)) from range(1000000000000000) r(n)");
  await app.button("Cancel").click();
  await expect(app.page.getByText("The query was cancelled")).toBeVisible();
  await run(app, "from range(10001)");
  await expect(app.rowCount).toHaveText("The first 10,000 rows");

  await app.button("Attach a snapshot").click();
  await app.field("Path").fill(app.folder + "/nowhere");
  await app.button("Attach", app.dialog).click();
  await expect(app.alert).toContainText("no such file");
  await app.field("Path").fill(app.copy(undefined, "example"));
  await app.button("Attach", app.dialog).click();
  await expect(app.dialog).toBeHidden();
  await run(app, `select a.value from rates a join old."exchange-rates".rates b using (key) where key = 'USD'`);
  await expect(app.cell(0, 0)).toHaveText("1.08");
});

test("search everywhere finds a value, and leads to its key", async ({ app, page }) => {
  await app.visit({ snapshot: app.copy(BASICS), screen: "search" });
  const term = page.getByLabel("Text or number");
  await term.fill("nowhere");
  await term.press("Enter");
  await expect(page.getByText("No key or value matches")).toBeVisible();
  await term.fill("CLOSE-9");
  await term.press("Enter");
  const found = page.getByRole("region", { name: "longs / keyed" });
  await expect(found).toContainText("events[3]");
  await found.getByRole("link", { name: "9007199254740993" }).click();
  await expect(app.cell(0, 0)).toHaveText("9007199254740993");
  await page.goBack();
  await expect(page.getByRole("status", { name: "Matches" })).toContainText("1 match in");
});
