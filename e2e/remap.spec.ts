import { operatorHash } from "../lib/metadata/operator-id";
import { expect, exportRows, savescope, test } from "./support/app";

test("the hash shows as it is typed, collisions are flagged, and UIDs can trade places", async ({ app, page }) => {
  const snapshot = app.copy();
  await app.visit({ snapshot, screen: "remap" });
  const input = (uid: string) => page.getByLabel(`New UID or hash for ${uid}`);
  const hashOf = (uid: string) =>
    page
      .getByRole("row")
      .filter({ has: input(uid) })
      .getByRole("status");
  const pasted = "0123456789abcdef0123456789abcdef";

  await input("accounts").pressSequentially("fraud");
  await expect(hashOf("accounts")).toHaveText(operatorHash("fraud"));
  await input("accounts").pressSequentially("-check");
  await expect(hashOf("accounts")).toHaveText("c8ac3d6e076d670642db2013e0476806");
  await expect(app.alert).toHaveText(["Collides with fraud-check", "Collides with accounts"]);
  await expect(app.button("Stage changes")).toBeDisabled();

  await input("fraud-check").fill("accounts");
  await input("exchange-rates").fill(pasted.toUpperCase());
  await page.getByLabel("Drop merchant-totals").check();
  await expect(app.alert).toBeHidden();
  await app.button("Stage changes").click();
  await app.expectStaged(5);
  await page.reload();
  await expect(input("accounts")).toHaveValue("fraud-check");
  await expect(page.getByLabel("Drop merchant-totals")).toBeChecked();

  // An edit made after the swap still goes to the operator on screen.
  await page.getByRole("group", { name: "fraud-check" }).getByRole("link", { name: "keyed" }).click();
  await app.typeInCell(0, 1, "0.25");
  await app.expectStaged(6);

  const result = await app.write();
  const hashes = JSON.parse(savescope("inspect", result, "--json")).operators.map(({ hash }: { hash: string }) => hash);
  expect(hashes).toContain(pasted);
  expect(hashes).not.toContain(operatorHash("merchant-totals"));
  expect(exportRows(result, "accounts", "keyed")[0]).toEqual({
    ...exportRows(snapshot, "fraud-check", "keyed")[0],
    risk: 0.25,
  });
});

test("leaving the form with a UID that is not staged says so", async ({ app, page }) => {
  await app.visit({ snapshot: app.copy(), screen: "remap" });
  await page.getByLabel("New UID or hash for accounts").fill("accounts-v2");
  await app.goTo("Review and write");
  await expect(app.alert).toContainText("The remap of 1 operator was not staged");
});
