// Runs docs/recipes.md as a reader would: each recipe's commands in a shell, in one folder, from top to bottom.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { EXAMPLE } from "../support/snapshots";

const ROOT = join(import.meta.dirname, "../..");
const RECIPE = /^## (.+)$[^]*?^```sh\n([^]*?)^```\n\n```text\n([^]*?)^```$/gm;

const page = readFileSync(join(ROOT, "docs/recipes.md"), "utf8");
const recipes = [...page.matchAll(RECIPE)].map(([, title, commands, output]) => ({ title, commands, output }));
const folder = mkdtempSync(join(tmpdir(), "savescope-recipes-"));
cpSync(EXAMPLE, join(folder, "payments"), { recursive: true });
afterAll(() => rmSync(folder, { recursive: true }));

test("every section of the page is a recipe that is run", () => {
  expect(recipes.map(({ title }) => `## ${title}`)).toEqual(page.match(/^## .+/gm));
});

test.for(recipes)("$title", { timeout: 60_000 }, ({ commands, output }) => {
  const script = `savescope() { "$NODE" "$CLI" "$@"; }\n${commands}`;
  const env = { ...process.env, NODE: process.execPath, CLI: join(ROOT, "bin/savescope.js") };
  const printed = execFileSync("sh", ["-ec", script], { cwd: folder, env, encoding: "utf8", stdio: "pipe" });
  expect(printed.replaceAll("\r\n", "\n").slice(-output.length)).toBe(output);
});
