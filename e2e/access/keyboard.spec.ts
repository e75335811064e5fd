import path from "node:path";
import type { Locator } from "@playwright/test";
import { expect, savescope, test } from "../support/app";
import { LAPTOP } from "../support/tour";

test.use({ viewport: LAPTOP });

test("a snapshot is opened, edited and written with the keyboard alone", async ({ app, page }) => {
  const { keyboard } = page;
  async function tabTo(target: Locator) {
    await target.waitFor();
    for (let presses = 0; presses < 80; presses++) {
      if (await target.evaluate((element) => element === document.activeElement)) return;
      await keyboard.press("Tab");
    }
    throw new Error(`Tab never reaches ${target}.`);
  }

  await app.visit({});
  await expect(page.getByLabel("Path")).toBeFocused();
  await keyboard.type(`${app.copy()}\n`);
  await page.getByRole("table", { name: "Operators" }).waitFor();
  await keyboard.press("ControlOrMeta+p");
  await keyboard.type("fraud keyed\n");
  await expect(app.rowCount).toContainText("rows");
  await keyboard.press("ControlOrMeta+f");
  await keyboard.type("card-092d2a\n");
  await expect(app.cell(0, 0)).toHaveText("card-092d2a");
  await expect(app.row(1)).toBeHidden();

  await tabTo(app.grid);
  await keyboard.press("ArrowRight");
  await keyboard.press("Enter");
  await keyboard.press("ControlOrMeta+a");
  await keyboard.type("0.125\n");
  await app.expectStaged(1);

  await keyboard.press("ControlOrMeta+s");
  const target = path.join(app.folder, "by-keyboard");
  await tabTo(page.getByLabel("Target folder"));
  await expect(app.button("Write savepoint")).toBeEnabled();
  await keyboard.press("ControlOrMeta+a");
  await keyboard.type(`${target}\n`);
  await expect(page.getByRole("heading", { name: "Savepoint written" })).toBeVisible();
  expect(JSON.parse(savescope("get", target, "--operator", "fraud-check", "--key", '"card-092d2a"')).risk).toBe(0.125);
});
