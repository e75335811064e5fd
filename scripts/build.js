// Builds all that is shipped: the command line, the library with its types, and the web app.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const ROOT = join(import.meta.dirname, "..");
const { resolve } = createRequire(import.meta.url);

function node(...args) {
  const env = { ...process.env, NEXT_TELEMETRY_DISABLED: "1" };
  execFileSync(process.execPath, args, { cwd: ROOT, env, stdio: "inherit" });
}

rmSync(join(ROOT, "dist"), { recursive: true, force: true });
node("scripts/build-cli.js");
node(resolve("typescript/bin/tsc"), "--project", "tsconfig.types.json");
// Turbopack reaches native modules by links that a packed tarball lacks.
node(resolve("next/dist/bin/next"), "build", "--webpack");
