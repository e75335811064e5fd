// Finds a Chromium for the browser tests. Run by itself, it installs one if there is none, and prints its path.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";

// The headless shell has no browser windows to set up, and runs the tests much faster.
const NAMES = [
  "chromium-headless-shell",
  "chromium",
  "chromium-browser",
  "google-chrome",
  "google-chrome-stable",
  "chrome",
];
const require = createRequire(import.meta.url);

/** Keeps the browser from calling home. */
export const CHROMIUM_FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-domain-reliability",
  "--disable-sync",
  "--no-pings",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

function findOnPath(name) {
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter(Boolean);
  return folders.map((folder) => path.join(folder, name)).find((file) => existsSync(file));
}

/** By SAVESCOPE_CHROMIUM, on PATH, or among Playwright's downloads. */
function findChromium() {
  const chosen = process.env.SAVESCOPE_CHROMIUM;
  if (chosen && !existsSync(chosen)) throw new Error(`SAVESCOPE_CHROMIUM names ${chosen}, which does not exist.`);
  const found = chosen || NAMES.map(findOnPath).find(Boolean);
  if (found) return found;
  const downloaded = require("@playwright/test").chromium.executablePath();
  return existsSync(downloaded) ? downloaded : undefined;
}

function run(command, ...parts) {
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  execFileSync(command, parts, { stdio: ["ignore", process.stderr, process.stderr], env });
}

function installFromApt() {
  if (process.getuid?.() !== 0 || !findOnPath("apt-get")) return false;
  try {
    run("apt-get", "update");
    const hasShell = execFileSync("apt-cache", ["search", "--names-only", `^${NAMES[0]}$`]).length > 0;
    run("apt-get", "install", "--yes", "--no-install-recommends", hasShell ? NAMES[0] : "chromium", "fonts-liberation");
    return true;
  } catch {
    console.error("apt could not install Chromium. Trying Playwright's download.");
    return false;
  }
}

export function ensureChromium() {
  if (!findChromium() && !installFromApt()) {
    run(process.execPath, require.resolve("@playwright/test/cli"), "install", "--no-shell", "chromium");
  }
  const found = findChromium();
  if (!found) throw new Error("No Chromium was found. Install one, and name it in SAVESCOPE_CHROMIUM.");
  return found;
}

if (process.argv[1] === import.meta.filename) console.log(ensureChromium());
