import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, savescope, test, type App } from "./support/app";
import { spawnServer } from "./support/server";

async function stageTwoEdits(app: App): Promise<string> {
  const snapshot = await app.openTable("accounts", "keyed", { key: "1039" });
  await app.typeInNode(["balance", "cents"], "9007199254740993");
  await app.typeInNode(["balance", "currency"], "NOK");
  await app.page.keyboard.press("ControlOrMeta+s");
  await expect(app.changes).toHaveCount(2);
  return snapshot;
}

async function downloadChanges(app: App): Promise<string> {
  const downloading = app.page.waitForEvent("download");
  await app.page.getByRole("link", { name: "Download change set" }).click();
  return readFileSync(await (await downloading).path(), "utf8");
}

async function loadChanges(app: App, text: string): Promise<void> {
  const choosing = app.page.waitForEvent("filechooser");
  await app.button("Load change set").click();
  await (await choosing).setFiles({ name: "fix.json", mimeType: "application/json", buffer: Buffer.from(text) });
}

test("changes are reviewed, reverted and written, and the result opens", async ({ app, page }) => {
  const source = await stageTwoEdits(app);
  const { balance } = JSON.parse(savescope("get", source, "--operator", "accounts", "--key", "1039"));
  await expect(app.changes.first().getByRole("deletion")).toHaveText(String(balance.cents));
  await expect(app.changes.first().getByRole("insertion")).toHaveText("9007199254740993");
  await app.button("Revert balance.currency of key 1039").click();
  await expect(app.changes).toHaveCount(1);

  await expect(page.getByLabel("Target folder")).toHaveValue(`${source}-edited`);
  await app.startWrite(app.folder);
  await expect(app.alert).toContainText("already exists");
  expect(existsSync(path.join(app.folder, "_metadata"))).toBe(false);
  const target = await app.startWrite();
  await expect(page.getByRole("code")).toContainText(`flink run -s ${target}`);

  await app.button("Undo").click();
  await expect(page.getByText("This savepoint does not have the draft as it is now")).toBeVisible();
  await page.getByRole("link", { name: "Open the result" }).click();
  await expect(page.getByRole("heading", { name: "result" })).toBeVisible();
  await app.expectStaged(0);
  const written = savescope("get", target, "--operator", "accounts", "--key", "1039");
  expect(written).toContain(`"cents":9007199254740993,"currency":"${balance.currency}"`);
});

test("a change set is downloaded and loaded, and one that does not fit is refused", async ({ app, page }) => {
  await stageTwoEdits(app);
  const text = await downloadChanges(app);
  expect(text).toContain("9007199254740993");
  expect(JSON.parse(text)).toMatchObject({
    source: { metadataSha256: expect.stringMatching(/^[0-9a-f]{64}$/) },
    changes: [{ op: "set", operator: "accounts", key: 1039, state: "balance", path: ["cents"] }, { value: "NOK" }],
  });
  await app.button("Discard all").click();
  await expect(page.getByText("No changes yet")).toBeVisible();

  await loadChanges(app, text.replace('"NOK"', "5"));
  await expect(app.alert).toContainText("Change 2");
  await loadChanges(app, text.replace(/[0-9a-f]{64}/, "0".repeat(64)));
  await expect(app.alert).toContainText("tied to another source");
  await loadChanges(app, text);
  await expect(app.changes.getByRole("insertion")).toHaveText(["9007199254740993", '"NOK"']);
});

test("a draft whose source was replaced says so, and can be downloaded or discarded", async ({ app, page }) => {
  const source = await stageTwoEdits(app);
  const text = await downloadChanges(app);
  const other = app.apply(source, [{ op: "deleteKey", operator: "accounts", key: 1100 }]);
  rmSync(source, { recursive: true });
  renameSync(other, source);

  await app.startWrite();
  await expect(app.alert.first()).toContainText("this snapshot has changed since the page opened it");
  await page.reload();
  await expect(app.alert).toContainText("The draft no longer fits this snapshot");
  await expect(app.button("Write savepoint")).toBeHidden();
  expect(await downloadChanges(app)).toBe(text);
  await app.button("Discard all").click();
  await app.expectStaged(0);
  await expect(app.alert).toBeHidden();
});

test("a write can be cancelled, and outlives its tab", async ({ app, page }) => {
  const hold = path.join(app.folder, "hold");
  writeFileSync(hold, "");
  const server = await spawnServer(path.join(app.folder, "home"), [
    "scripts/run.js",
    "e2e/support/held-server.ts",
    hold,
  ]);
  try {
    app.url = server.url;
    const view = { snapshot: app.copy(), screen: "convert" };
    await app.visit(view);
    const target = await app.startWrite();
    await expect(page.getByRole("progressbar", { name: "Write" })).toBeVisible();
    await expect.poll(() => existsSync(target)).toBe(true);
    await Promise.all([page.waitForRequest("**/api/cancel-job"), app.button("Cancel").click()]);
    // A poll that began after the request to cancel shows that the server has had it.
    await (await page.waitForRequest("**/api/latest-job")).response();
    rmSync(hold);
    await expect(page.getByText("The write was cancelled")).toBeVisible();
    expect(existsSync(target)).toBe(false);

    writeFileSync(hold, "");
    await app.startWrite();
    await expect(page.getByRole("progressbar", { name: "Write" })).toBeVisible();
    await page.goto("about:blank");
    rmSync(hold);
    await expect.poll(() => existsSync(path.join(target, "_metadata"))).toBe(true);
    await app.visit(view);
    await expect(page.getByRole("code")).toContainText(target);
  } finally {
    await server.stop();
  }
});
