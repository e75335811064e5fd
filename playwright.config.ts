import { defineConfig } from "@playwright/test";
import { CHROMIUM_FLAGS, ensureChromium } from "./scripts/chromium.js";

const MINUTE = 60_000;

// The tests drive the built app: run `npm run build:cli` and `npm run build:web` first. `npm test` does.
export default defineConfig({
  testDir: "e2e",
  globalSetup: "./tests/support/scratch-home.ts",
  workers: 2,
  fullyParallel: true,
  forbidOnly: true,
  reporter: "list",
  timeout: 3 * MINUTE,
  use: {
    actionTimeout: MINUTE / 2,
    viewport: { width: 1440, height: 900 },
    permissions: ["clipboard-read", "clipboard-write"],
    screenshot: "only-on-failure",
    launchOptions: { executablePath: ensureChromium(), args: CHROMIUM_FLAGS },
  },
  projects: [
    { name: "browser", testIgnore: "**/e2e/{access,cluster,flink,s3}/**" },
    { name: "access", testDir: "e2e/access", timeout: 20 * MINUTE },
    { name: "flink", testDir: "e2e/flink", timeout: 20 * MINUTE },
    { name: "cluster", testDir: "e2e/cluster", timeout: 20 * MINUTE },
    { name: "s3", testDir: "e2e/s3", timeout: 20 * MINUTE },
  ],
});
