import { rmSync } from "node:fs";
import { restorePayments } from "../../tests/flink/support/payments";
import { test } from "../support/app";
import { expectRepaired, NEW_UIDS, repairAndWrite } from "../support/story";

test("real Flink restores what was opened, edited, remapped and written in the browser", async ({ app, page }) => {
  const source = app.copy();
  await app.visit({});
  await page.getByLabel("Path").fill(source);
  await app.button("Open").click();
  const savepoint = await repairAndWrite(app);
  rmSync(source, { recursive: true });
  expectRepaired(await restorePayments(savepoint, NEW_UIDS));
});
