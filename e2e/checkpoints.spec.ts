import { mkdirSync, readdirSync, readFileSync, renameSync } from "node:fs";
import path from "node:path";
import { expect, exportRows, test } from "./support/app";
import { ROOT } from "./support/server";

const JOB = "tests/fixtures/snapshots/1.20-rocksdb-rescaled/job";

test("a checkpoint is saved as a savepoint", async ({ app, page }) => {
  const job = app.copy(JOB, "job");
  await app.visit({ snapshot: job });
  await expect(page.getByRole("banner")).toContainText("RocksDB checkpoint");
  await page.getByRole("link", { name: "Save as savepoint" }).click();
  await expect(page.getByLabel("Keep the format")).not.toBeChecked();
  const target = await app.startWrite();
  await page.getByRole("link", { name: "Open the result" }).click();
  await expect(page.getByRole("banner")).toContainText("canonical savepoint");
  expect(exportRows(target, "visits", "windows")).toEqual(exportRows(job, "visits", "windows"));
});

test("missing files are listed and hold up a write, until a mapping finds them", async ({ app, page }) => {
  const job = app.copy(JOB, "job");
  const [shared, moved] = [path.join(job, "shared"), path.join(app.folder, "moved")];
  // Only table files: without RocksDB's own lists, nothing would be left to show.
  const isTable = (name: string) => readFileSync(path.join(shared, name)).includes("rocksdb.block.based");
  mkdirSync(moved);
  for (const name of readdirSync(shared).filter(isTable)) renameSync(path.join(shared, name), path.join(moved, name));

  await app.visit({ snapshot: job, operator: "ledger", table: "keyed" });
  await expect(page.getByRole("note").first()).toContainText("missing");
  await app.goTo("Overview");
  const missing = page.getByRole("region", { name: "Missing files" });
  await expect(missing.getByRole("heading")).toHaveText(/^\d+ files are missing$/);
  await expect(missing.getByRole("row").nth(1)).toContainText("keyed state");
  await expect(page.getByRole("table", { name: "Operators" }).getByText("partial")).toHaveCount(2);

  await page.getByRole("link", { name: "Save as savepoint" }).click();
  await expect(page.getByText("This write loses state")).toBeVisible();
  await expect(app.button("Write savepoint")).toBeDisabled();
  await page.getByLabel("I accept this loss").check();
  await app.startWrite();
  await expect(page.getByRole("heading", { name: "Savepoint written" })).toBeVisible();

  await app.goTo("Overview");
  const mappings = page.getByLabel("Path mappings");
  await expect(mappings).toHaveValue(/\/shared=$/);
  await mappings.fill(`${await mappings.inputValue()}${moved}`);
  await app.button("Look again").click();
  await expect(missing.getByRole("heading")).toHaveText("Every file is found");
  await app.visit({ snapshot: job, operator: "ledger", table: "keyed" });
  await expect(app.rowCount).toHaveText(`${exportRows(path.join(ROOT, JOB), "ledger", "keyed").length} rows`);
  await expect(page.getByRole("note")).toBeHidden();
});
