// Brings a checkout up to date, so that `npm start` and `npm test` work on a fresh clone: installs, then builds.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const ROOT = join(import.meta.dirname, "..");
const SOURCES = ["app", "cli", "components", "lib", "public", "server", "next.config.js", "package.json"];

function modified(path) {
  const full = join(ROOT, path);
  if (!existsSync(full)) return 0;
  const inner = statSync(full).isDirectory() ? readdirSync(full).map((name) => modified(join(path, name))) : [];
  return Math.max(statSync(full).mtimeMs, ...inner);
}

function npm(command) {
  // Through a shell, since npm is a script on Windows. Standard output is kept for the program itself.
  const { status } = spawnSync(`npm ${command}`, { cwd: ROOT, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// Installing builds too, by the `prepare` script.
if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) npm("ci --include=dev");
const builtAt = Math.min(modified("dist/cli.js"), modified(".next/BUILD_ID"));
if (builtAt < Math.max(...SOURCES.map(modified))) npm("run build");
