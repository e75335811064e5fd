import { readFileSync } from "node:fs";
import { EXAMPLE, expect, test } from "./support/app";

const HOT_MAP = Object.fromEntries(Array.from({ length: 3000 }, (_, index) => [`shop-${index}`, index]));

test("sizes lead from a finding and the treemap to the rows", async ({ app, page }) => {
  const snapshot = app.apply(app.copy(EXAMPLE), [
    { op: "set", operator: "accounts", key: 1090, state: "spending", value: HOT_MAP },
  ]);
  await app.visit({ snapshot, screen: "sizes" });
  const findings = page.getByRole("region", { name: "Findings" });
  await expect(findings).toContainText(/One key holds 4\d% of the state "spending" of accounts: 1090/);
  await expect(page.getByRole("table", { name: "States" }).getByRole("row", { name: /balance/ })).toContainText(
    "1,5001,500",
  );
  await expect(page.getByRole("region", { name: "Key groups" })).toContainText("times the average");
  await expect(page.getByRole("region", { name: /^Timers/ })).toContainText("a bar");
  await expect(page.getByRole("region", { name: "What _metadata holds" })).toContainText("key group offsets");

  await page.getByRole("region", { name: "Largest maps" }).getByRole("link").first().click();
  await expect(app.cell(0, 0)).toHaveText("1090");
  await page.goBack();
  const treemap = page.getByRole("group", { name: "Treemap" });
  await treemap.getByRole("link", { name: /^fraud-check/ }).click();
  await expect(page.getByRole("heading", { name: "fraud-check" })).toBeVisible();
  await treemap.getByTitle(/^risk of fraud-check/).click();
  await expect(app.grid.getByRole("columnheader", { name: /risk/ })).toBeVisible();
});

test("a scan shows its progress, stops, and starts again", async ({ app, page }) => {
  // The example is measured at once, so the page is told that the scan is under way until it asks to stop it.
  let isStopped = false;
  await page.route("**/api/stop-scan", (route) => route.continue().then(() => (isStopped = true)));
  await page.route(/api\/(start-)?sizes/, async (route) => {
    const view = await (await route.fetch()).json();
    await route.fulfill({ json: isStopped ? view : { ...view, status: "running", fraction: 0.41 } });
  });
  await app.visit({ snapshot: app.copy(), screen: "sizes" });
  await expect(page.getByRole("progressbar", { name: "Measuring" })).toHaveAttribute("aria-valuenow", "41");
  await app.button("Stop").click();
  await app.button("Start again").click();
  await expect(page.getByRole("group", { name: "Treemap" })).toBeVisible();
});

test("a comparison marks the changed fields, pairs a renamed operator, and downloads", async ({ app, page }) => {
  const earlier = app.copy(EXAMPLE);
  const snapshot = app.apply(earlier, [
    { op: "set", operator: "accounts", key: 1090, state: "balance", path: ["currency"], value: "XTS" },
    { op: "deleteKey", operator: "accounts", key: 1010 },
    { op: "renameOperator", operator: "merchant-totals", uid: "totals-v2" },
  ]);
  await app.visit({ snapshot, screen: "diff" });
  await page.getByLabel("Earlier snapshot").fill(`${earlier}-gone`);
  await app.button("Compare").click();
  await expect(app.alert).toContainText("payments-gone");
  await page.goBack();
  await page.getByRole("region", { name: "In the same folder" }).getByRole("link").click();

  const accounts = page.getByRole("region", { name: "Operator accounts" });
  const keyed = accounts.getByRole("region", { name: "Table keyed" });
  await expect(accounts.getByRole("row", { name: /balance/ })).toContainText("1,500 → 1,499");
  await app.button("1 changed", keyed).click();
  await expect(keyed.getByRole("term")).toHaveText(["balance.currency"]);
  await expect(keyed.locator("ins")).toHaveText(['"XTS"']);
  await expect(page.getByRole("region", { name: "Operator totals-v2" })).toContainText("Showing 10 of 300 rows");

  await page.getByRole("link", { name: "Compare the two" }).click();
  await expect(page.getByRole("region", { name: "No difference in state" })).toContainText(
    "paired with merchant-totals",
  );
  const downloading = page.waitForEvent("download");
  await page.getByRole("link", { name: "Download all" }).click();
  const lines = readFileSync(await (await downloading).path(), "utf8")
    .trim()
    .split("\n");
  expect(lines.map((line) => JSON.parse(line).status).sort()).toEqual(["changed", "removed", "removed", undefined]);

  // A removed key is only in the earlier snapshot.
  await keyed.getByRole("link", { name: "1010" }).click();
  await expect(app.cell(0, 0)).toHaveText("1010");
  await app.visit({ snapshot: earlier, screen: "diff", other: earlier });
  await expect(page.getByText("The snapshots hold the same state")).toBeVisible();
});
