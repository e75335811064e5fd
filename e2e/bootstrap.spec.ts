import { writeFileSync } from "node:fs";
import path from "node:path";
import type { Page } from "@playwright/test";
import { type App, expect, exportRows, savescope, test } from "./support/app";

const field = (page: Page, name: string) => page.getByLabel(name, { exact: true });

async function useFile({ page, folder }: App, name: string, text: string) {
  writeFileSync(path.join(folder, name), text);
  await field(page, "File").fill(path.join(folder, name));
  await page.keyboard.press("Enter");
}

async function stage({ page }: App) {
  await page.getByRole("button", { name: /^Stage/ }).click();
  await expect(page.getByText("The import is staged")).toBeVisible();
}

test("a new savepoint is made from an upload, after an ambiguous date is settled", async ({ app, page }) => {
  await app.visit({});
  await page.getByRole("button", { name: "New savepoint" }).click();
  await page.getByLabel("Flink release that restores it").selectOption("2.2");
  const buffer = Buffer.from(
    "\ufeffAccounts\r\nAccount ID;Owner;Balance;Since\r\n7;Zoë;1.200,5;01/02/2024\r\n8;Bo;3;\r\n",
  );
  await field(page, "File to upload").setInputFiles({ name: "accounts.csv", mimeType: "text/csv", buffer });
  await expect(page.getByRole("table", { name: "First rows" }).getByRole("columnheader")).toHaveText([
    "",
    "Account IDBIGINT",
    "OwnerSTRING",
    "BalanceDOUBLE",
    "SinceDATE",
  ]);
  await field(page, "UID").fill("accounts");
  await app.button("Combine into one POJO").click();
  await field(page, "State").fill("account");
  await expect(app.alert).toContainText('line 3, column 4 ("Since"): "01/02/2024" could have the day or the month');

  await page.getByText("Reading options").click();
  await field(page, "Order of dates").selectOption("DMY");
  await expect(page.getByRole("region", { name: "Preview" })).toContainText("2024-02-01");
  await expect(page.getByRole("list", { name: "States" })).toContainText("ValueStateDescriptor<Account>");
  await stage(app);
  const written = await app.write();
  expect(JSON.parse(savescope("inspect", written, "--json")).metadataVersion).toBe(6);
  expect(exportRows(written, "accounts", "keyed")).toContainEqual({
    key: 7,
    account: { owner: "Zoë", balance: 1200.5, since: "2024-02-01" },
  });
});

test("a stored operator gets a state of a copied type, through a query", async ({ app, page }) => {
  await app.visit({ snapshot: app.copy(), screen: "bootstrap" });
  await useFile(app, "rates.jsonl", '{"code":"chf","rate":1.25}\n{"code":"sek","rate":0.125}\n');
  await page.getByText("Through a SQL query").click();
  await page.getByRole("textbox", { name: "Query" }).fill("SELECT upper(code) AS key, rate FROM source WHERE rate > 1");
  await app.button("Run").click();
  await expect(page.getByRole("table", { name: "First rows" })).toContainText("CHF");
  await field(page, "Operator").selectOption({ label: "exchange-rates" });
  await field(page, "Rows go into").selectOption("broadcast");
  await field(page, "State").fill("backup");
  await field(page, "Copy the type from").selectOption({ label: "exchange-rates: rates" });
  await stage(app);
  expect(exportRows(await app.write(), "exchange-rates", "backup")).toEqual([{ key: "CHF", value: 1.25 }]);
});

test("sessions are built from events, for an operator that a form has added", async ({ app, page }) => {
  await app.visit({ snapshot: app.copy(), screen: "bootstrap", task: "add-operator" });
  await field(page, "UID").fill("visits");
  await page.getByLabel("Type of its keys").fill("STRING");
  await app.button("Stage change").click();
  await app.expectStaged(1);
  await page.getByRole("link", { name: "Windows from events" }).click();
  await useFile(app, "clicks.csv", "user,at,pages\nann,1970-01-01T00:00:00Z,2\nann,1970-01-01T00:00:30Z,3\n");
  await field(page, "Operator").selectOption({ label: "visits" });
  await field(page, "Assigner").selectOption("session");
  await field(page, "Gap").fill("1 min");
  await field(page, "The job").selectOption("aggregating");
  await page.getByRole("textbox", { name: "SQL aggregate" }).fill("sum(pages)");
  await stage(app);
  const written = await app.write();
  expect(exportRows(written, "visits", "windows")).toMatchObject([{ key: "ann", "window-contents": 5 }]);
  expect(exportRows(written, "visits", "timers")).toMatchObject([
    { window: { start: 0, end: 90_000 }, timestamp: 89_999 },
  ]);
});
