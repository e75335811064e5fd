import { expect, exportRows, test } from "./support/app";

test("a POJO's field is renamed and another added, after a misfit is refused", async ({ app, page }) => {
  const snapshot = app.copy();
  await app.visit({ snapshot, screen: "evolve", task: "change-type", operator: "accounts", state: "balance" });
  const type = page.getByLabel("New type");
  const preview = page.getByRole("region", { name: "Preview" });
  const old = await type.inputValue();
  const [before] = exportRows(snapshot, "accounts", "keyed");

  await type.fill(old.replace("currency STRING", "currency STRNG"));
  await expect(app.alert).toContainText("there is no type STRNG");
  await type.fill(old.replace("currency STRING", "currency INT"));
  await expect(app.alert).toContainText(/Key \d+: at currency, expected a number/);
  await expect(app.button("Stage change")).toBeDisabled();

  await type.fill(old.replace("currency STRING", "unit STRING,\n  visits INT NOT NULL"));
  await expect(preview).toContainText("The field currency is dropped");
  await page.getByLabel("currency is gone").selectOption("unit");
  await page.getByLabel("visits is new").fill("3");
  await expect(preview.getByRole("group", { name: "Rows" })).toContainText("visits: 3");
  await expect(preview).not.toContainText("is dropped");
  await app.button("Stage change").click();
  await app.expectStaged(1);
  await expect(type).toHaveValue(/unit STRING/);

  const { currency, ...rest } = before.balance as Record<string, unknown>;
  expect(exportRows(await app.write(), "accounts", "keyed")[0]).toEqual({
    ...before,
    balance: { ...rest, unit: currency, visits: 3 },
  });
});

test("an operator and a state are added", async ({ app, page }) => {
  await app.visit({ snapshot: app.copy(), screen: "evolve", task: "add-operator" });
  await page.getByLabel("UID").fill("limits");
  await page.getByLabel("Type of its keys").fill("STRING");
  await app.button("Stage change").click();
  await app.expectStaged(1);

  await page.getByRole("link", { name: "Add a state" }).click();
  await page.getByRole("combobox", { name: "Operator" }).selectOption({ label: "limits (no state)" });
  await page.getByLabel("Name").fill("spent");
  await page.getByLabel("Kind").selectOption("list");
  await page.getByLabel("Type of the elements").fill("BIGINT");
  await page.getByText("The Java that matches").click();
  await expect(page.getByText('new ListStateDescriptor<>("spent", Types.LONG)')).toBeVisible();
  await app.button("Stage change").click();
  await app.expectStaged(2);
  expect(exportRows(await app.write(), "limits", "keyed")).toEqual([]);
});
