import { expect, savescope, test } from "./support/app";

const VALUES = "tests/fixtures/types/values-2.2-rocksdb/savepoint";
const SQL = "tests/fixtures/sql/2.2-rocksdb-operators/savepoint";

const get = (snapshot: string, operator: string, key: string) =>
  JSON.parse(savescope("get", snapshot, "--operator", operator, "--key", key));

test("enums, decimals, dates, subclasses and choices each have an editor", async ({ app, page }) => {
  const snapshot = await app.openTable("scalars", "keyed", { source: VALUES, key: "1" });
  await app.typeInNode(["decimal"], "0.100");
  await app.editButton("localDate").click();
  await app.inspector.getByRole("textbox").fill("2025-02-30");
  await page.keyboard.press("Enter");
  await expect(app.alert).toContainText("2025-02-30");
  await app.inspector.getByRole("textbox").fill("2024-02-29");
  await page.keyboard.press("Enter");
  await app.expectStaged(2);
  await app.editButton("status").click();
  await app.inspector.getByRole("combobox").selectOption("CLOSED");
  await page.keyboard.press("Enter");
  await app.expectStaged(3);

  await app.visit({ snapshot, operator: "composites", table: "keyed", key: "1" });
  await app.editButton("either").click();
  await app.submit({ either: '{"left": "moved"}' });
  await app.editButton("payment").click();
  await expect(app.field("Class of payment").locator(":checked")).toHaveText(/Card$/);
  await app.field("Class of payment").selectOption({ index: 0 });
  await expect(app.field("brand")).toBeHidden();
  await app.submit({ cents: "9", fee: "0.5" });

  const result = await app.write();
  expect(get(result, "scalars", "1")).toMatchObject({ decimal: "0.100", localDate: "2024-02-29", status: "CLOSED" });
  const { either, payment } = get(result, "composites", "1");
  expect([either, payment]).toEqual([{ left: "moved" }, { cents: 9, fee: "0.5" }]);
});

test("a value with a time to live shows its last access, and keeps it when edited", async ({ app }) => {
  await app.openTable("internals", "keyed", { source: VALUES, key: "0" });
  await app.typeInNode(["ttl", "lastAccess"], "2030-06-01 08:30 UTC");
  const cell = app.grid.getByRole("gridcell", { name: "@ 2030-06-01 08:30:00 UTC" });
  await app.typeInCell(0, Number(await cell.getAttribute("data-column")), "renewed");
  await expect(cell).toHaveText("renewed @ 2030-06-01 08:30:00 UTC");
  expect(get(await app.write(), "internals", "0").ttl).toEqual({
    value: "renewed",
    lastAccess: Date.UTC(2030, 5, 1, 8, 30),
  });
});

test("a session shows the timers of the window that it has grown to, and can be edited", async ({ app, page }) => {
  await app.openTable("session", "windows", { source: SQL, key: '{"f0":"ada"}' });
  await expect(app.cell(0, 1)).toHaveText("1970-01-01 00:00:01 → 00:00:31 UTC");
  const timers = page.getByRole("region", { name: "Timers of this window" });
  await expect(timers).toContainText("grown to 1970-01-01 00:00:01 → 00:00:31.002 UTC");
  await expect(timers.getByRole("listitem")).toHaveText(["1970-01-01 00:00:31.001 UTCevent time"]);

  await app.typeInNode(["window-aggs", "f0"], "40");
  const rows = savescope("export", await app.write(), "--operator", "session", "--table", "windows");
  expect(rows).toContain('{"key":{"f0":"ada"},"window":{"start":1000,"end":31000},"window-aggs":{"f0":40,');
});
