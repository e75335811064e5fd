// The story that real Flink judges, wherever the savepoints lie.
import type { Report } from "../../tests/flink/support/flink";
import { expect, EXAMPLE, exportRows, type App } from "./app";
import { ROOT } from "./server";

/** Flink refuses state that no operator claims, so a restore succeeds only under the new UID. */
export const NEW_UIDS = { uids: { accounts: "accounts-v2" } };

const storedAccounts = () => exportRows(`${ROOT}/${EXAMPLE}`, "accounts", "keyed");

/** From the overview of a copy of the example: edits one account, remaps its operator, and writes. */
export async function repairAndWrite(app: App, target?: string): Promise<string> {
  const { page } = app;
  await page.getByRole("link", { name: "balance" }).click();
  await page.getByLabel("Go to key").fill(String(storedAccounts()[0].key));
  await page.keyboard.press("Enter");
  await expect(app.rowCount).toHaveText("1 row");
  await app.typeInNode(["balance", "cents"], "9007199254740993");

  await app.goTo("Remap UIDs");
  await page.getByLabel("New UID or hash for accounts").fill(NEW_UIDS.uids.accounts);
  await app.button("Stage changes").click();
  await app.expectStaged(2);
  const savepoint = await app.write(target);
  await expect(page.getByRole("code")).toContainText(`flink run -s ${savepoint}`);
  return savepoint;
}

export function expectRepaired({ accounts: { keyed } }: Report): void {
  const stored = storedAccounts();
  const [account, neighbour] = stored;
  const seen = (key: number) => keyed.find((row) => Number(row.key) === key);
  expect(keyed).toHaveLength(stored.length);
  expect(seen(account.key)).toEqual({ ...account, balance: { ...account.balance, cents: 9007199254740993n } });
  expect(seen(neighbour.key)).toEqual(neighbour);
}
