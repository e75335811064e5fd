// Takes the README's pictures from the built app. Given a folder, it takes every screen there, in both themes.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { chromium, type Page } from "@playwright/test";
import { App } from "../e2e/support/app";
import { ROOT, serve } from "../e2e/support/server";
import { LAPTOP, TOURS } from "../e2e/support/tour";
import { CHROMIUM_FLAGS, ensureChromium } from "./chromium.js";

const IN_README = ["table", "doctor", "sizes"];
const [everyScreenFolder] = process.argv.slice(2);

async function shoot(page: Page, screen: string): Promise<void> {
  if (!everyScreenFolder && !IN_README.includes(screen)) return;
  for (const colorScheme of ["light", "dark"] as const) {
    await page.emulateMedia({ colorScheme });
    const file = path.join(everyScreenFolder ?? path.join(ROOT, "docs/images"), `${screen}-${colorScheme}.png`);
    await page.screenshot({ path: file, animations: "disabled" });
  }
}

const folder = mkdtempSync(path.join(tmpdir(), "savepoints-"));
const server = await serve(path.join(folder, ".savescope"));
const browser = await chromium.launch({ executablePath: ensureChromium(), args: CHROMIUM_FLAGS });
try {
  for (const tour of Object.values(TOURS)) {
    const page = await browser.newPage({ viewport: everyScreenFolder ? LAPTOP : { width: 1440, height: 900 } });
    await tour(new App(page, mkdtempSync(path.join(folder, "job-")), server.url), (screen) => shoot(page, screen));
  }
} finally {
  await browser.close();
  await server.stop();
  rmSync(folder, { recursive: true });
}
