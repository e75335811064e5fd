import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, savescope, test, type App } from "./support/app";
import { ROOT } from "./support/server";

const source = "tests/fixtures/kryo/2.2/savepoint";
const JAR = path.join(ROOT, "tests/fixtures/kryo/shop.jar");
const SETTINGS = path.join(ROOT, "examples/codecs/settings.json");

const get = (snapshot: string, operator: string, key: string, ...flags: string[]) =>
  JSON.parse(savescope("get", snapshot, "--operator", operator, "--key", `"${key}"`, ...flags));

async function checkAndUse(app: App, fit: string): Promise<void> {
  await app.button("Check", app.dialog).click();
  await expect(app.dialog.getByRole("status")).toContainText(fit);
  await app.button("Use", app.dialog).click();
  await expect(app.dialog).toBeHidden();
}

async function chooseFromMenu(app: App, column: number, item: string): Promise<void> {
  await app.cell(0, column).click({ button: "right" });
  await app.page.getByRole("menuitem", { name: item }).click();
}

test("a wrong class is refused, and the right one makes its values editable", async ({ app, page }) => {
  await app.openTable("shop", "keyed", { source, key: '"1"' });
  await app.button("Supply a class…", app.inspector).first().click();
  await expect(app.field("Class name")).toHaveValue("savescope.kryo.shop.Ticket");
  await app.field("Java source or fields").fill("String seat\nlong price");
  await app.button("Check", app.dialog).click();
  await expect(app.alert).toContainText(/Fits 0 of 4 values.*do not fit the stored bytes/);
  await expect(app.button("Use", app.dialog)).toBeHidden();

  await app.field("Java source or fields").fill("String seat\nlong price\nboolean used");
  await checkAndUse(app, "Fits 4 of 4 values");
  await app.typeInNode(["ticket", "price"], "4200");
  await app.expectStaged(1);

  const result = await app.write();
  await expect(page.getByRole("note").filter({ hasText: "--codecs" })).toBeVisible();
  const downloading = page.waitForEvent("download");
  await page.getByRole("link", { name: "Download settings" }).click();
  const settings = path.join(app.folder, "codecs.json");
  await (await downloading).saveAs(settings);
  expect(get(result, "shop", "1", "--codecs", settings).ticket).toEqual({ seat: "row 1", price: 4200, used: false });
});

test("a jar decodes every class, and a draft says so when it is removed", async ({ app }) => {
  await app.openTable("shop", "keyed", { source, key: '"1"' });
  await chooseFromMenu(app, 1, "Supply a class…");
  await app.field("The job’s jar").check();
  await app.field("Path of the jar").fill(JAR);
  await checkAndUse(app, "Fits 4 of 4 values");
  await app.typeInNode(["order", "id"], "order-9");
  await app.expectStaged(1);

  await app.button("Custom types").click();
  await app.button(`Remove ${JAR}`).click();
  await expect(app.alert).toContainText("The draft no longer fits");
  await expect(app.button("Custom types")).toBeHidden();
});

test("bytes are viewed as text and as a Protobuf message, edited and written", async ({ app }) => {
  await app.openTable("own", "keyed", { source, key: '"1"' });
  await chooseFromMenu(app, 2, "View as…");
  await app.field("Length prefix").selectOption("int32");
  await app.button("Check", app.dialog).click();
  await expect(app.alert).toContainText("Fits 0 of 2 values");
  await app.button("Cancel").click();

  await chooseFromMenu(app, 3, "View as…");
  await expect(app.field("Length prefix")).toBeHidden();
  await checkAndUse(app, "Fits 2 of 2 values");
  await expect(app.cell(0, 3)).toHaveText("Grüß 1");
  await app.typeInCell(0, 3, "Tschüß");
  await app.expectStaged(1);

  await chooseFromMenu(app, 1, "View as…");
  await app.field("Protobuf").check();
  await app.field(".proto file").fill(readFileSync(path.join(ROOT, "examples/codecs/parcel.proto"), "utf8"));
  await app.field("Message").selectOption("shop.Parcel");
  await checkAndUse(app, "Fits 2 of 2 values");
  await app.editButton("recipient").click();
  await app.submit({ recipient: '"Bea"' });
  await app.expectStaged(2);

  const result = await app.write();
  expect(get(result, "own", "1").greeting).toEqual({ $bytes: Buffer.from("Tschüß").toString("base64") });
  expect(get(result, "own", "1", "--codecs", SETTINGS).parcel).toMatchObject({ recipient: "Bea", stage: "SENT" });
});

test("a Kryo list is edited in its cell, with no settings", async ({ app }) => {
  await app.openTable("jdk", "keyed", { source, key: '"ints"' });
  await app.cell(0, 1).dblclick();
  await app.submit({ any: "[1, 20, 3, 4]" });
  expect(get(await app.write(), "jdk", "ints").any).toEqual([1, 20, 3, 4]);
});
