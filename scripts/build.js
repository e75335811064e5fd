// Builds all that is shipped: the command line, the library with its types, and the web app.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const ROOT = join(import.meta.dirname, "..");
const { resolve } = createRequire(import.meta.url);

function node(...args) {
  const env = { ...process.env, NEXT_TELEMETRY_DISABLED: "1" };
  execFileSync(process.execPath, args, { cwd: ROOT, env, stdio: "inherit" });
}

/** Our imports have no extension, which a program that resolves modules as Node does cannot follow. */
function addExtensions(folder) {
  for (const name of readdirSync(folder, { recursive: true }).filter((found) => found.endsWith(".d.ts"))) {
    const file = join(folder, name);
    const whole = (path) => (existsSync(join(dirname(file), `${path}.d.ts`)) ? `${path}.js` : `${path}/index.js`);
    writeFileSync(file, readFileSync(file, "utf8").replace(/(?<=(?:from |import ?\(?)")\.[^"]*/g, whole));
  }
}

rmSync(join(ROOT, "dist"), { recursive: true, force: true });
node("scripts/build-cli.js");
node(resolve("typescript/bin/tsc"), "--project", "tsconfig.types.json");
addExtensions(join(ROOT, "dist/types"));
// Turbopack reaches native modules by links that a packed tarball lacks.
node(resolve("next/dist/bin/next"), "build", "--webpack");
