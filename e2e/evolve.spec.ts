import type { Page } from "@playwright/test";
import { operatorHash } from "../lib/metadata/operator-id";
import { type App, BASICS, expect, exportRows, savescope, test } from "./support/app";

const preview = (page: Page) => page.getByRole("region", { name: "Preview" });
const inspect = (snapshot: string) => JSON.parse(savescope("inspect", snapshot, "--json"));

async function choose(app: App, task: string, operator?: string): Promise<void> {
  await app.goTo(task);
  if (operator) await app.page.getByRole("combobox", { name: "Operator" }).selectOption(operatorHash(operator));
}

async function stage(app: App, total: number): Promise<void> {
  await preview(app.page)
    .getByRole("button", { name: /^Stage/ })
    .click();
  await app.expectStaged(total);
}

test("a max parallelism is previewed, and Review offers the operators left behind", async ({ app, page }) => {
  await app.visit({ snapshot: app.copy(), screen: "evolve" });
  await page.getByLabel("All", { exact: true }).uncheck();
  await page.getByRole("checkbox", { name: /^accounts / }).check();
  await page.getByLabel("New max parallelism").fill("360");
  await expect(preview(page)).toContainText("keyed entries regrouped");
  await expect(preview(page)).toContainText("stay on max parallelism 128");
  await stage(app, 1);

  await choose(app, "Checkpoint ID and release");
  await page.getByRole("textbox", { name: "Checkpoint ID" }).fill("9000");
  await app.button("Stage change").click();
  await app.goTo("Review and write");
  await expect(app.changes.first()).toContainText("checkpoint ID 9000");
  await app.button("Change them to 360 too").click();
  await expect(page.getByText("stay on max parallelism")).toBeHidden();

  const { checkpointId, operators } = inspect(await app.write());
  expect(checkpointId).toBe(9000);
  expect(operators.filter(({ maxParallelism }: { maxParallelism: number }) => maxParallelism === 128)).toEqual([]);
});

test("states are split off, renamed, copied in and merged, and a conflict is named", async ({ app, page }) => {
  const snapshot = app.copy(BASICS, "basics");
  await app.visit({ snapshot, screen: "evolve" });

  await choose(app, "Copy or split an operator", "ints");
  await page.getByLabel("UID or hash of the new operator").fill("labels");
  await page.getByLabel("All", { exact: true }).uncheck();
  await page.getByRole("checkbox", { name: /^labels / }).check();
  await page.getByLabel("Split: remove").check();
  await expect(preview(page)).toContainText("Timers are not copied");
  await stage(app, 2);

  await choose(app, "Rename a state", "ints");
  await page
    .getByRole("combobox", { name: "State", exact: true })
    .selectOption({ label: "count (value state of long)" });
  await page.getByLabel("New name").fill("user-timers");
  await expect(app.alert).toContainText('already has a state "user-timers"');
  await page.getByLabel("New name").fill("total");
  await stage(app, 3);

  await choose(app, "Remove states", "strings");
  await page.getByRole("checkbox", { name: /^user-timers / }).check();
  await stage(app, 4);

  await choose(app, "Copy from a snapshot");
  await page.getByLabel("Other snapshot").fill(app.copy());
  await app.button("Open").click();
  await page.getByRole("combobox", { name: "Operator" }).selectOption(operatorHash("exchange-rates"));
  await stage(app, 5);

  await choose(app, "Merge operators", "sealed");
  await page.getByLabel("Merge into").selectOption(operatorHash("ints"));
  await stage(app, 6);

  const result = await app.write();
  expect(exportRows(result, "ints", "keyed").find(({ key }) => key === 1)).toMatchObject({
    total: 101,
    a: expect.anything(),
  });
  expect(exportRows(result, "labels", "keyed")).toHaveLength(4);
  const tablesOf = (uid: string) =>
    inspect(result)
      .operators.find((operator: { uid: string }) => operator.uid === uid)
      ?.tables.map(({ name }: { name: string }) => name);
  expect(["strings", "sealed", "exchange-rates"].map(tablesOf)).toEqual([["keyed"], undefined, ["rates"]]);
});
