import { rmSync } from "node:fs";
import { restorePayments } from "../../tests/flink/support/payments";
import { expect, exportRows, test } from "../support/app";

test("real Flink restores what was opened, edited, remapped and written in the browser", async ({ app, page }) => {
  const source = app.copy();
  const stored = exportRows(source, "accounts", "keyed");
  const [account, neighbour] = stored;

  await app.visit({});
  await page.getByLabel("Path").fill(source);
  await app.button("Open").click();
  await page.getByRole("link", { name: "balance" }).click();
  await page.getByLabel("Go to key").fill(String(account.key));
  await page.keyboard.press("Enter");
  await expect(app.rowCount).toHaveText("1 row");
  await app.typeInNode(["balance", "cents"], "9007199254740993");

  await app.goTo("Remap UIDs");
  await page.getByLabel("New UID or hash for accounts").fill("accounts-v2");
  await app.button("Stage changes").click();
  await app.expectStaged(2);
  const savepoint = await app.write();
  await expect(page.getByRole("code")).toContainText(`flink run -s ${savepoint}`);
  rmSync(source, { recursive: true });

  // Flink refuses state that no operator claims, so this restore succeeds only under the new UID.
  const { keyed } = (await restorePayments(savepoint, { uids: { accounts: "accounts-v2" } })).accounts;
  const seen = (key: number) => keyed.find((row) => Number(row.key) === key);
  expect(keyed).toHaveLength(stored.length);
  expect(seen(account.key)).toEqual({ ...account, balance: { ...account.balance, cents: 9007199254740993n } });
  expect(seen(neighbour.key)).toEqual(neighbour);
});
