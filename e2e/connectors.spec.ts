import { readFileSync } from "node:fs";
import { type App, expect, exportRows, savescope, test } from "./support/app";

function openConnectors(app: App, name: string) {
  return app.visit({ snapshot: app.copy(`tests/fixtures/connectors/${name}`, name), screen: "connectors" });
}

test("Kafka offsets are set, shifted, taken back, downloaded and written", async ({ app, page }) => {
  await openConnectors(app, "kafka-source");
  const offset = (name: string) => page.getByLabel(`Next offset of ${name}`);
  const enter = async (name: string, text: string) => {
    await offset(name).fill(text);
    await offset(name).press("Enter");
  };

  await enter("orders-1", "-4");
  await expect(app.alert).toContainText("The partition orders-1 is at 3");
  await enter("orders-1", "-1");
  await expect(offset("orders-1")).toHaveValue("2");
  await enter("orders-0", "9007199254740993");
  await app.expectStaged(2);
  await enter("orders-1", "3");
  await app.expectStaged(1);
  await app.button("Remove topic refunds").click();
  await expect(offset("refunds-0")).toBeHidden();
  await expect(page.getByRole("list", { name: "Staged changes" })).toContainText("still subscribes to refunds");

  const download = page.waitForEvent("download");
  await app.button("Offsets as CSV").click();
  const csv = "orders,0,9007199254740993\norders,1,3\n";
  expect(readFileSync(await (await download).path(), "utf8")).toBe(csv);
  const result = await app.write();
  expect(savescope("connectors", result, "--offsets-csv")).toBe(csv);
  expect(JSON.stringify(exportRows(result, "source", "coordinator"))).not.toContain("refunds");
});

test("a pending transaction is dropped, and the drop reverted", async ({ app, page }) => {
  await openConnectors(app, "kafka-sink");
  const row = page.getByRole("row", { name: "invoices-0-1" });
  await row.getByRole("checkbox").check();
  await app.button("Drop 1 pending transaction").click();
  await expect(row).toContainText("dropped");
  await expect(page.getByRole("row", { name: "invoices-0-2" })).not.toContainText("dropped");
  await app.button("Revert pending transaction invoices-0-1").click();
  await expect(row).not.toContainText("dropped");
  await app.expectStaged(0);
});

test("a new binlog position takes the old GTID set with it", async ({ app, page }) => {
  await openConnectors(app, "mysql-cdc");
  await expect(page.getByLabel("GTID set")).toHaveValue(/:1-\d+$/);
  await page.getByLabel("Position", { exact: true }).fill("x");
  await page.keyboard.press("Enter");
  await expect(app.alert).toContainText("a whole number");
  await page.getByLabel("Position", { exact: true }).fill("157");
  await app.button("Start at this file and position").click();
  await expect(page.getByLabel("GTID set")).toHaveValue("");
  await expect(page.getByRole("list", { name: "Staged changes" })).toContainText('"position":157');
});
