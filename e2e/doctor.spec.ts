import { readFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { operatorHash } from "../lib/metadata/operator-id";
import { expect, exportRows, test } from "./support/app";

const PATIENT = "tests/fixtures/doctor/1.20/savepoint";
const ERRORS = JSON.parse(gunzipSync(readFileSync("tests/fixtures/doctor/1.20.errors.json.gz")).toString());

test("from a log to a mended savepoint", async ({ app, page }) => {
  const snapshot = app.copy(PATIENT);
  await app.visit({ snapshot, screen: "doctor" });
  await expect(page.getByText("The pre-flight check finds nothing that stops a restore")).toBeVisible();

  const log = `${"INFO all is well\n".repeat(1000)}${ERRORS.renamed.log}${ERRORS.listElement.log}`;
  await page
    .locator(`[data-for="Flink's error"]`)
    .setInputFiles({ name: "flink.log.gz", mimeType: "application/gzip", buffer: gzipSync(log) });
  await expect(page.getByLabel("Flink's error")).toHaveValue(/Cannot map/);
  await app.button("Diagnose").click();
  const drop = page.getByRole("listitem", { name: /^Drop the state of/ });
  await expect(app.button("Stage this fix", drop)).toBeDisabled();
  await drop.getByLabel("Accept the loss").check();
  await expect(app.button("Stage this fix", drop)).toBeEnabled();

  await page.getByLabel("The new job's UIDs").fill("ledger");
  await app.button("Diagnose").click();
  const rename = page.getByRole("listitem", { name: /to "ledger"$/ });
  await app.button("Stage this fix", rename).click();
  await app.expectStaged(1);
  await page.getByLabel("Its type in the new job").fill("BIGINT");
  await app.button("Find a fix").click();
  await app.button("Stage this fix", page.getByRole("listitem", { name: /^Convert "history"/ })).click();
  await app.expectStaged(2);
  await expect(rename).toContainText("staged");

  expect(exportRows(await app.write(), "ledger", "keyed")).toEqual(exportRows(snapshot, "accounts", "keyed"));
});

test("source code names the operators, throughout the app", async ({ app, page }) => {
  await app.visit({ snapshot: app.copy(PATIENT) });
  const row = page.getByRole("row").filter({ hasText: operatorHash("pricing") });
  await expect(row).toContainText('Broadcast function, with "rates"');
  await page.getByRole("link", { name: "Name its operators" }).click();
  await page.getByLabel("UIDs or source code").fill('rates.process(new Pricing()).uid("pricing");');
  await app.button("Match").click();
  await expect(page.getByText("Named 1 operator.")).toBeVisible();
  await expect(page.getByRole("group", { name: "pricing" })).toBeVisible();
  await page.reload();
  await expect(page.getByRole("group", { name: "pricing" })).toBeVisible();
});

test("the remap form is filled from a savepoint of the new job, and from a list", async ({ app, page }) => {
  const snapshot = app.copy();
  const other = app.apply(snapshot, [{ op: "renameOperator", operator: "accounts", uid: "ledger" }]);
  await app.visit({ snapshot, screen: "remap", other });
  const input = (uid: string) => page.getByLabel(`New UID or hash for ${uid}`);
  await expect(input("accounts")).toHaveValue("ledger");
  await expect(page.getByRole("row").filter({ has: input("accounts") })).toContainText("high confidence");

  await page.getByLabel("A list of old and new").fill("fraud-chek\trisk");
  await app.button("Fill the form").click();
  await expect(app.alert).toContainText('Line 1 names "fraud-chek"');
  await page.getByLabel("A list of old and new").fill("old\tnew\nfraud-check\trisk\nmerchant-totals\t(drop)");
  await app.button("Fill the form").click();
  await expect(input("fraud-check")).toHaveValue("risk");
  await app.button("Stage changes").click();
  await app.expectStaged(3);
});
