import { expect, test } from "./support/app";

test("a wide table draws the columns in view beside its pinned key, and any can be edited", async ({ app, page }) => {
  const added = Array.from({ length: 40 }, (_, at) => ({
    op: "addState",
    state: `extra${at}`,
    kind: "value",
    type: "INT",
  }));
  const snapshot = app.apply(
    app.copy(),
    added.map((change) => ({ ...change, operator: "accounts" })),
  );
  await app.visit({ snapshot, operator: "accounts", table: "keyed" });
  const cell = (row: number, column: number) => app.grid.locator(`[data-row="${row}"] [data-column="${column}"]`);
  await expect(cell(3, 0)).toHaveText(/^\d+$/);
  const last = Number(await app.grid.getAttribute("aria-colcount")) - 1;
  await expect(cell(3, last)).toHaveCount(0);

  await cell(3, 0).click();
  await page.keyboard.press("End");
  await expect(cell(10, last)).toHaveText("null");
  await expect(cell(10, 5)).toHaveCount(0);
  await expect(cell(10, 0)).toBeInViewport({ ratio: 0.9 });
  const header = app.grid.getByRole("columnheader", { name: "extra39" });
  expect((await cell(10, last).boundingBox())?.x).toBe((await header.boundingBox())?.x);

  await cell(10, last).dblclick();
  await app.grid.getByRole("textbox").fill("42");
  await page.keyboard.press("Enter");
  await app.expectStaged(1);
  await expect(cell(10, last)).toHaveText("42");
});
