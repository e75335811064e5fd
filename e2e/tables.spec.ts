import { readFileSync } from "node:fs";
import { BASICS, expect, exportRows, savescope, test } from "./support/app";

test("the keyboard moves through every row, and copies them", async ({ app, page }) => {
  const rows = exportRows(await app.openTable("accounts", "keyed"), "accounts", "keyed");
  await expect(app.rowCount).toHaveText("1,500 rows");
  const expectFocus = (row: number, column: number) =>
    expect(app.grid).toHaveAttribute("aria-activedescendant", `cell-${row}-${column}`);

  await page.keyboard.press("ControlOrMeta+End");
  await expectFocus(1499, 3);
  await expect(app.cell(1499, 0)).toHaveText(String(rows[1499].key));
  await expect(app.cell(1499, 3)).toBeInViewport();
  expect(await app.grid.getByRole("row").count()).toBeLessThan(60);
  for (const key of ["Home", "ArrowUp", "ArrowRight", "ControlOrMeta+c"]) await page.keyboard.press(key);
  await expectFocus(1498, 1);
  await expect.poll(() => app.clipboard()).toBe(JSON.stringify(rows[1498].balance));

  await page.keyboard.press("ControlOrMeta+Home");
  await page.keyboard.press("Shift+ArrowDown");
  await app.cell(1, 0).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Copy rows as JSON" }).click();
  await expect.poll(() => app.clipboard()).toBe(`${JSON.stringify(rows[0])}\n${JSON.stringify(rows[1])}`);
  await page.keyboard.press("PageDown");
  await expect(app.grid).toHaveAttribute("aria-activedescendant", /^cell-2\d-0$/);
  await page.keyboard.press("Space");
  await expect(app.inspector).toBeHidden();
});

test("fifty million rows scroll, although no browser lays out such a height", async ({ app, page }) => {
  // No fixture can be this large, so the two routes that the grid reads are stood in for.
  const total = 50_000_000;
  let count = { rows: 1_234_567, fraction: 0.02, done: false, warnings: [] };
  await page.route("**/api/count", (route) => route.fulfill({ json: count }));
  await page.route("**/api/rows", (route) => {
    const { offset, limit } = route.request().postDataJSON();
    const rows = Array.from({ length: limit }, (_, at) => ({
      id: String(offset + at),
      cells: { key: `card-${offset + at}` },
    }));
    return route.fulfill({ json: { rows, isLast: offset + limit >= total, warnings: [] } });
  });
  await app.openTable("fraud-check", "keyed");
  await expect(app.rowCount).toHaveText("1,234,567 rows and counting");
  await expect(app.cell(0, 0)).toHaveText("card-0");
  count = { ...count, rows: total, fraction: 1, done: true };
  await expect(app.rowCount).toHaveText("50,000,000 rows");

  const firstRow = async () => Number(await app.grid.locator("[data-row]").first().getAttribute("data-row"));
  await app.grid.evaluate((grid) => grid.scrollTo({ top: grid.scrollHeight / 2 }));
  await expect.poll(async () => Math.abs((await firstRow()) / total - 0.5)).toBeLessThan(0.01);
  const middle = await firstRow();
  await expect(app.cell(middle + 10, 0)).toHaveText(`card-${middle + 10}`);
  await expect(app.cell(middle + 10, 0)).toBeInViewport();

  await app.grid.hover();
  await page.mouse.wheel(0, 280);
  await expect.poll(firstRow).toBe(middle + 10);
  await app.grid.evaluate((grid) => grid.scrollTo({ top: grid.scrollHeight }));
  await expect(app.cell(total - 1, 0)).toHaveText("card-49999999");
  await expect(app.cell(total - 1, 0)).toBeInViewport({ ratio: 0.9 });
});

test("a key has a link of its own, and longs keep every digit", async ({ app, page }) => {
  await app.openTable("longs", "keyed", { source: BASICS });
  const goToKey = async (text: string) => {
    await page.keyboard.press("ControlOrMeta+f");
    await page.keyboard.type(`${text}\n`);
  };
  await goToKey("soon");
  await expect(app.alert).toHaveText('Expected a whole number but found "soon".');
  await goToKey("9007199254740992");
  await expect(page.getByText("No row has the key 9007199254740992")).toBeVisible();
  await goToKey("9007199254740993");
  await expect(app.rowCount).toHaveText("1 row");

  await app.button("Copy link to key").click();
  await expect(page.getByText("Copied the link")).toBeVisible();
  await page.goto(await app.clipboard());
  await expect(app.cell(0, 0)).toHaveText("9007199254740993");
  await expect(app.node("profile", "id")).toContainText("9223372036854775798");
  await page.getByRole("tab", { name: "Text" }).click();
  await expect(page.getByRole("tabpanel")).toContainText('"id": 9223372036854775798');
  await app.cell(0, 8).click();
  await page.getByRole("tab", { name: "Hex" }).click();
  await expect(page.getByRole("tabpanel")).toContainText("00 00 00 00 00 00 00 13");
});

test("the palette jumps to a table, whose column widths are remembered and whose rows export", async ({
  app,
  page,
}) => {
  const snapshot = await app.openTable("accounts", "timers");
  await expect(app.cell(0, 4)).toHaveText(/^2026-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)? UTC$/);
  await page.keyboard.press("ControlOrMeta+p");
  await page.keyboard.type("last-country\n");
  await expect(page).toHaveURL(/operator=fraud-check&table=keyed/);

  const header = app.grid.getByRole("columnheader", { name: "risk" });
  // The columns move while the row numbers gain digits.
  await expect(header).toBeVisible();
  await expect(app.rowCount).toHaveText("1,500 rows");
  const width = async () => (await header.boundingBox())?.width;
  const before = Number(await width());
  const handle = await header.locator("[data-resizer]").boundingBox();
  await header.locator("[data-resizer]").hover();
  await page.mouse.down();
  await page.mouse.move(Number(handle?.x) + Number(handle?.width) / 2 + 60, Number(handle?.y));
  await page.mouse.up();
  await expect.poll(width).toBe(before + 60);
  await page.reload();
  await expect.poll(width).toBe(before + 60);

  for (const format of ["jsonl", "csv"]) {
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("link", { name: `Export as ${format}` }).click(),
    ]);
    expect(download.suggestedFilename()).toBe(`fraud-check-keyed.${format}`);
    const printed = savescope("export", snapshot, "--operator", "fraud-check", "--table", "keyed", "--format", format);
    expect(readFileSync(await download.path(), "utf8")).toBe(printed);
  }
});

test("what cannot be decoded is flagged and cannot be edited", async ({ app, page }) => {
  await app.openTable("sealed", "keyed", { source: BASICS, key: "3" });
  await expect(app.grid.getByRole("img", { name: /^Opaque.*SealedSerializer/ })).toBeVisible();
  await expect(app.cell(0, 2)).toContainText("opaque");
  await app.cell(0, 2).dblclick();
  await expect(page.getByRole("main")).toContainText("b · Opaque.");
  await expect(app.grid.getByRole("textbox")).toBeHidden();
  await expect(app.node("b").getByTitle(/^Edit /)).toBeHidden();
});

test("an empty table, a wrong link and a server that is gone each say so", async ({ app, page }) => {
  const snapshot = await app.openTable("merchant-totals", "timers");
  await expect(page.getByText("This table is empty")).toBeVisible();
  await app.visit({ snapshot, operator: "accounts", table: "nope" });
  await expect(page.getByText("There is no such table")).toBeVisible();

  await page.route("**/api/rows", (route) => route.abort());
  await page.getByRole("link", { name: "rates" }).click();
  await expect(app.alert).toContainText("The server does not answer");
  await page.unroute("**/api/rows");
  await app.button("Try again").click();
  await expect(app.rowCount).toHaveText("5 rows");
});
