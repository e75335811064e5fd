import path from "node:path";
import { BASICS, expect, exportRows, savescope, test } from "./support/app";
import { serve } from "./support/server";

test("a cell is edited in place, undone and redone, and unstaged by its old value", async ({ app, page }) => {
  await app.openTable("merchant-totals", "keyed");
  const old = await app.cell(0, 2).innerText();
  await app.typeInCell(0, 2, "3000000000");
  await expect(app.alert).toContainText("Expected a whole number from -2147483648 to 2147483647");
  await expect(app.grid.getByRole("textbox")).toHaveValue("3000000000");
  await page.keyboard.press("Escape");
  await app.expectStaged(0);

  for (const key of ["ArrowLeft", "Enter", "7", "Tab"]) await page.keyboard.press(key);
  await expect(app.cell(0, 1)).toHaveText("7");
  await expect(app.cell(0, 1)).toHaveAttribute("data-changed");
  await expect(app.grid).toHaveAttribute("aria-activedescendant", "cell-0-2");
  await app.typeInCell(0, 2, "99");
  await app.expectStaged(2);

  await page.keyboard.press("ControlOrMeta+z");
  await expect(app.cell(0, 2)).toHaveText(old);
  await page.keyboard.press("ControlOrMeta+Shift+z");
  await expect(app.cell(0, 2)).toHaveText("99");
  await app.typeInCell(0, 2, old);
  await app.expectStaged(1);
  await expect(app.cell(0, 2)).not.toHaveAttribute("data-changed");
});

test("clicking away from an editor stages its value, or says why not", async ({ app }) => {
  await app.openTable("fraud-check", "keyed");
  for (const text of ["0.125", "high"]) {
    await app.cell(0, 1).dblclick();
    await app.grid.getByRole("textbox").fill(text);
    await app.cell(9, 0).click();
    await expect(app.cell(0, 1)).toHaveText("0.125");
  }
  await expect(app.alert).toContainText("risk was not changed. Expected a number");
});

test("the inspector edits fields, list elements and map entries", async ({ app, page }) => {
  await app.openTable("longs", "keyed", { source: BASICS, key: "1" });
  await app.typeInNode(["profile", "id"], "-9223372036854775807");
  await app.editButton("city").click();
  await app.button("city is null").click();
  await page.keyboard.press("Enter");
  await expect(app.node("profile", "address", "city")).toHaveText("citynull");
  await app.editButton("active").click();
  await page.getByLabel("active", { exact: true }).and(page.getByRole("combobox")).selectOption("true");
  await page.keyboard.press("Enter");
  await app.expectStaged(3);

  await app.button("Remove 1", app.node("events")).click();
  await app.expectStaged(4);
  await app.button("Add to events").click();
  await app.submit({ element: "reopen" });
  await app.typeInNode(["limits", "daily"], "5");
  await app.button("Remove weekly").click();
  await app.button("Add to limits").click();
  await app.submit({ key: "yearly", value: "12" });
  await app.button("Remove unset").click();
  await app.button("Clear total").click();
  await app.cell(0, 2).dblclick();
  await app.submit({ f1: "8" });

  const row = savescope("get", await app.write(), "--operator", "longs", "--key", "1");
  expect(row).toContain('"id":-9223372036854775807');
  const { profile, events, limits, flags, total, pair } = JSON.parse(row);
  expect(profile).toMatchObject({ active: true, address: { city: null, zip: 21101 }, name: "name-1" });
  expect({ events, limits, flags, total, pair }).toEqual({
    events: ["open", "", "close-1", "reopen"],
    limits: { daily: 5, yearly: 12 },
    flags: { set: 1 },
    total: null,
    pair: { f0: "pair-1", f1: 8 },
  });
});

test("keys and timers are added and deleted", async ({ app, page }) => {
  const source = await app.openTable("fraud-check", "keyed");
  const [first, second] = exportRows(source, "fraud-check", "keyed");
  await app.cell(0, 0).click();
  await page.keyboard.press("ControlOrMeta+Backspace");
  await expect(app.row(0)).toHaveAttribute("data-status", "deleted");

  await app.button("Add key").click();
  await app.field("key").fill(second.key);
  await app.field("risk").fill("0.5");
  await page.keyboard.press("Enter");
  await expect(app.alert).toContainText("This key is already there");
  await app.submit({ key: "card-new" });
  await expect(app.row(0)).toHaveAttribute("data-status", "new");
  await expect(app.rowCount).toHaveText("1,500 rows, 1 new");

  await page.getByRole("group", { name: "fraud-check" }).getByRole("link", { name: "timers" }).click();
  await app.button("Add timer").click();
  await app.submit({ key: "card-new", timestamp: "2030-01-01 00:00 UTC" });
  await app.typeInCell(0, 4, "2031-01-01T00:00:00Z");
  await expect(app.cell(0, 4)).toHaveText("2031-01-01 00:00:00 UTC");
  await app.expectStaged(3);
  const timers = exportRows(source, "fraud-check", "timers");
  const doomed = timers.findIndex(({ key }) => key !== first.key);
  await app.cell(doomed + 1, 0).click();
  await app.button("Delete timer").click();
  await app.expectStaged(4);

  const result = await app.write();
  const keys = exportRows(result, "fraud-check", "keyed");
  expect(keys).toContainEqual({ key: "card-new", risk: 0.5, "last-country": null, "under-review": null });
  expect(keys.map(({ key }) => key)).not.toContain(first.key);
  const written = exportRows(result, "fraud-check", "timers");
  expect(written.filter(({ key }) => key === "card-new")).toMatchObject([
    { domain: "event", timestamp: Date.UTC(2031, 0) },
  ]);
  expect(written).not.toContainEqual(timers[doomed]);
});

test("list, union and broadcast state are edited entry by entry", async ({ app, page }) => {
  await app.openTable("operator-states", "members", { source: BASICS });
  await app.button("Delete entry").click();
  await expect(app.row(0)).toHaveAttribute("data-status", "deleted");
  await expect(app.row(1)).toHaveAttribute("data-status", "stored");
  await app.typeInCell(1, 1, "renamed");
  await expect(app.grid).toContainText("renamed");
  await app.button("Add entry").click();
  await app.submit({ subtask: "1", value: "joined" });

  await page.getByRole("link", { name: "offsets" }).click();
  await app.typeInNode(["value", "f1"], "42");
  await page.getByRole("link", { name: "rates" }).click();
  await app.button("Add entry").click();
  await app.submit({ key: "XAU", value: "0.0004" });
  await app.expectStaged(3);

  const result = await app.write();
  const rows = (table: string) => exportRows(result, "operator-states", table);
  expect(rows("members").map(({ value }) => value)).toEqual([
    "renamed",
    "member-1-0",
    "member-1-1",
    "member-1-2",
    "joined",
  ]);
  expect(rows("offsets")[0]).toEqual({ subtask: 0, value: { f0: "partition-0-0", f1: 42 } });
  expect(rows("rates")).toContainEqual({ key: "XAU", value: 0.0004 });
});

test("large lists and maps are paged, edited on any page, and copied whole", async ({ app, page }) => {
  const events = Array.from({ length: 120 }, (_, index) => `event-${index}`);
  const limits = Object.fromEntries(events.map((_, index) => [`limit-${100 + index}`, index]));
  const source = app.apply(app.copy(BASICS), [
    { op: "set", operator: "longs", key: 1, state: "events", value: events },
    { op: "set", operator: "longs", key: 1, state: "limits", value: limits },
  ]);
  await app.visit({ snapshot: source, operator: "longs", table: "keyed", key: "1" });
  await expect(app.cell(0, 5)).toContainText("120 items");
  await app.button("Later items of events").click();
  await app.typeInNode(["events", "60"], "edited");
  await app.button("Remove 55").click();
  await expect(app.node("events", "59")).toContainText("edited");
  await page.getByLabel("Page of limits").fill("3");
  await page.keyboard.press("Enter");
  await app.typeInNode(["limits", "limit-219"], "-1");
  await expect(app.node("limits", "limit-219")).toContainText("-1");

  const edited = events.with(60, "edited").toSpliced(55, 1);
  await app.cell(0, 5).click();
  await page.keyboard.press("ControlOrMeta+c");
  await expect.poll(() => app.clipboard()).toBe(JSON.stringify(edited));
  const row = JSON.parse(savescope("get", await app.write(), "--operator", "longs", "--key", "1"));
  await expect(app.changes.first()).toContainText("Only the first 50 items are shown. It now has 119 items.");
  expect([row.events, row.limits]).toEqual([edited, { ...limits, "limit-219": -1 }]);
});

test("the draft survives a reload and a restart of the server", async ({ app, page }) => {
  const home = path.join(app.folder, "home");
  let server = await serve(home, 0, app.copy());
  try {
    await page.goto(server.url);
    await page.getByRole("link", { name: "risk" }).click();
    await app.typeInCell(3, 2, "NO");
    await app.expectStaged(1);
    await page.reload();
    await expect(app.cell(3, 2)).toHaveText("NO");

    await server.stop();
    server = await serve(home, server.port);
    await app.typeInCell(4, 2, "FI");
    await app.expectStaged(2);
    await page.reload();
    await expect(app.grid.locator("[data-changed]")).toHaveText(["NO", "FI"]);
  } finally {
    await server.stop();
  }
});
