// Takes the README's pictures from the built app. Given a folder, it takes every screen there, in both themes.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { chromium, type Page } from "@playwright/test";
import { App } from "../e2e/support/app";
import { ROOT, serve } from "../e2e/support/server";
import { CHROMIUM_FLAGS, ensureChromium } from "./chromium.js";

const [everyScreenFolder] = process.argv.slice(2);

async function shoot(page: Page, screen: string): Promise<void> {
  if (!everyScreenFolder && screen !== "table") return;
  for (const colorScheme of ["light", "dark"] as const) {
    await page.emulateMedia({ colorScheme });
    const file = path.join(everyScreenFolder ?? path.join(ROOT, "docs/images"), `${screen}-${colorScheme}.png`);
    await page.screenshot({ path: file, animations: "disabled" });
  }
}

async function tour(app: App): Promise<void> {
  const { page } = app;
  await app.visit({ snapshot: app.copy() });
  await page.getByRole("table").waitFor();
  await shoot(page, "overview");

  await page.getByRole("link", { name: "balance" }).click();
  await app.cell(7, 0).click();
  await app.button("Delete key").click();
  await app.expectStaged(1);
  await app.button("Add key").click();
  await app.field("key").fill("4242");
  await shoot(page, "add-key");
  await app.submit({
    "balance.cents": "5000",
    "balance.currency": "EUR",
    "balance.overdraftLimit": "0",
    "balance.updatedAt": "1768492800000",
  });
  await app.cell(4, 1).click();
  await app.typeInNode(["balance", "cents"], "125000");
  await app.button("0", app.node("recent")).click();
  await app.cell(4, 1).click();
  await shoot(page, "table");
  await app.cell(4, 2).click({ button: "right" });
  await shoot(page, "menu");
  await page.keyboard.press("Escape");

  await page.keyboard.press("ControlOrMeta+p");
  await shoot(page, "jump");
  await page.keyboard.type("fraud keyed\n");
  await app.typeInCell(2, 1, "high");
  await page.getByRole("tab", { name: "Hex" }).waitFor();
  await app.alert.waitFor();
  await shoot(page, "refusal");
  await page.keyboard.press("Escape");

  await app.goTo("Remap UIDs");
  await page.getByLabel("New UID or hash for accounts").fill("accounts-v2");
  await page.getByLabel("New UID or hash for fraud-check").fill("merchant-totals");
  await shoot(page, "remap");
  await page.getByLabel("New UID or hash for fraud-check").fill("");
  await app.button("Stage changes").click();
  await app.expectStaged(4);
  await app.goTo("Review and write");
  await app.button("Write savepoint").click({ trial: true });
  await shoot(page, "review");
  await app.write();
  await shoot(page, "written");

  await page.getByRole("link", { name: "Savescope", exact: true }).click();
  await page.getByLabel("Path").fill(app.folder);
  await page.getByRole("link", { name: "Open the example" }).waitFor();
  await shoot(page, "open");
  await app.button("Browse").click();
  await app.dialog.getByRole("link", { name: "payments" }).waitFor();
  await shoot(page, "browse");
}

const folder = mkdtempSync(path.join(tmpdir(), "savepoints-"));
const server = await serve(path.join(folder, ".savescope"));
const browser = await chromium.launch({ executablePath: ensureChromium(), args: CHROMIUM_FLAGS });
try {
  await tour(new App(await browser.newPage({ viewport: { width: 1440, height: 900 } }), folder, server.url));
} finally {
  await browser.close();
  await server.stop();
  rmSync(folder, { recursive: true });
}
