// Elements and entries are named by their places, which an edit before them can shift.
import { App, BASICS, expect, test } from "./support/app";

/** Keeps a route's requests waiting until the function that it gives is called. */
async function hold({ page }: App, name: string): Promise<() => void> {
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route(`**/api/${name}`, (route) => held.then(() => route.continue()));
  return release;
}

test("an editor that is opened during a removal does not pass to the next element", async ({ app }) => {
  await app.openTable("longs", "keyed", { source: BASICS, key: "1" });
  const release = await hold(app, "stage");
  await app.button("Remove 0", app.node("events")).click();
  await app.editButton("1", app.node("events")).click();
  await expect(app.inspector.getByRole("textbox")).toBeVisible();
  release();
  await app.expectStaged(1);
  await expect(app.inspector.getByRole("textbox")).toBeHidden();
});

test("deleting an entry twice in a hurry does not delete the next one too", async ({ app, page }) => {
  await app.openTable("operator-states", "members", { source: BASICS });
  await app.cell(0, 0).click();
  const release = await hold(app, "stage-entry");
  for (let press = 0; press < 2; press++) await page.keyboard.press("ControlOrMeta+Backspace");
  release();
  await expect(app.alert).toContainText("changed since this edit began");
  await expect(app.grid.locator('[data-status="deleted"]')).toHaveCount(1);
});

test("a form that was open while another tab added an element does not overwrite that element", async ({
  app,
  page,
  context,
}) => {
  await app.openTable("longs", "keyed", { source: BASICS, key: "1" });
  await app.button("Add to events").click();
  const other = new App(await context.newPage(), app.folder, app.url);
  await other.page.goto(page.url());
  await other.button("Add to events").click();
  await other.submit({ element: "first" });

  await app.field("element").fill("second");
  for (const reason of ["changed in another tab", "changed since this edit began"]) {
    await app.button("Stage", app.dialog).click();
    await expect(app.alert).toContainText(reason);
  }
  await app.button("Cancel", app.dialog).click();
  await app.button("Add to events").click();
  await app.submit({ element: "second" });
  await expect(app.node("events", "4")).toContainText("first");
  await expect(app.node("events", "5")).toContainText("second");
});

test("reverting a removal says that a later edit now lands on another element", async ({ app }) => {
  await app.openTable("longs", "keyed", { source: BASICS, key: "1" });
  await app.button("Remove 0", app.node("events")).click();
  await app.expectStaged(1);
  await app.typeInNode(["events", "2"], "edited");
  await app.goTo("Review and write");
  await app.button("Revert events of key 1").click();
  await expect(app.alert).toContainText("events[2] of key 1 now replaces another value");
});
