// Installs Savescope outside the checkout, as users do, and uses it there with no network and no right to change it.
import { execFile } from "node:child_process";
import { chmodSync, cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { chromium } from "@playwright/test";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { spawnServer } from "@/e2e/support/server";
import { CHROMIUM_FLAGS, ensureChromium } from "@/scripts/chromium.js";

const ROOT = join(import.meta.dirname, "../..");
/** Without what `npm run` has added, which would point npm back at the checkout. */
const USERS_ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(package|lifecycle|config_local)|NODE_ENV|VITEST)/.test(name)),
) as NodeJS.ProcessEnv;

const run = (program: string, parts: string[], cwd: string, env = USERS_ENVIRONMENT) =>
  promisify(execFile)(program, parts, { cwd, env, maxBuffer: Infinity });

async function tarball(folder: string) {
  await run("npm", ["pack", "--ignore-scripts", "--pack-destination", folder], ROOT);
  return join(folder, readdirSync(folder).find((name) => name.endsWith(".tgz")) as string);
}

/** A repository of the tree as it stands, committed or not. */
async function gitUrl(folder: string) {
  const repository = join(folder, "savescope.git");
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  await run("git", ["init", "--bare", repository], folder);
  for (const command of [
    ["add", "--all"],
    ["commit", "--message", "The tree"],
  ])
    await run("git", [...author, `--git-dir=${repository}`, `--work-tree=${ROOT}`, ...command], ROOT);
  return `git+${pathToFileURL(repository)}`;
}

describe.for([
  { from: "an npm pack tarball", make: tarball },
  { from: "a git URL", make: gitUrl },
])("installed from $from", ({ make }) => {
  const folder = mkdtempSync(join(tmpdir(), "savescope-install-"));
  const [app, work] = [join(folder, "on call – Zoë"), join(folder, "état 状態")];
  const [bin, installed] = [join(app, "node_modules/.bin/savescope"), join(app, "node_modules/savescope")];
  const source = join(work, "save point é");
  const home = join(work, "home");
  const env = { ...USERS_ENVIRONMENT, SAVESCOPE_HOME: home, HOME: app, SAVESCOPE_THREADS: "2", NODE_OPTIONS: "" };
  const savescope = async (...parts: string[]) => (await run(process.execPath, [bin, ...parts], app, env)).stdout;

  beforeAll(async () => {
    for (const made of [app, work]) mkdirSync(made);
    writeFileSync(join(app, "package.json"), '{"type": "module", "private": true}');
    await run("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", await make(folder)], app);
    cpSync(join(installed, "examples/payments"), source, { recursive: true });
    cpSync(join(import.meta.dirname, "locked-down.js"), join(app, "locked-down.js"));
    env.NODE_OPTIONS = `--import ${pathToFileURL(join(app, "locked-down.js"))}`;

    const example = /```js\n([^]*?)```/.exec(readFileSync(join(installed, "docs/library.md"), "utf8"))?.[1] ?? "";
    const local = example.replace('"/tmp/', `"${work}/`).replace('"examples/payments"', JSON.stringify(source));
    writeFileSync(join(app, "example.js"), local);
    writeFileSync(
      join(app, "example.ts"),
      local.replace("const changes = []", 'const changes: import("savescope").Change[] = []'),
    );
    writeFileSync(join(app, "wrong.ts"), 'import { openSnapshot } from "savescope";\nawait openSnapshot(7);\n');
    chmodSync(folder, 0o755);
    chmodSync(work, 0o777);
    await run("chmod", ["-R", "a+rX,a-w", app, source], folder);
  });
  afterAll(async () => {
    await run("chmod", ["-R", "u+w", folder], tmpdir());
    rmSync(folder, { recursive: true });
  });

  test("the command line reads, queries, writes and verifies, however a path is pasted", async () => {
    const key = ["--operator", "accounts", "--key", "1039"];
    const row = await savescope("get", source, ...key);
    expect(JSON.parse(row).balance.cents).not.toBe(0);
    for (const pasted of [`"${source}"`, `'${source}/'`, `${source}/`, ` file:${source}/_metadata `])
      expect(await savescope("get", pasted, ...key), pasted).toBe(row);

    const [fix, fixed] = [join(installed, "examples/fix.json"), join(work, "répare d")];
    await savescope("apply", `"${fix}"`, "--from", `"${source}/"`, "--to", `'${fixed}/'`);
    await savescope("verify", fixed);
    const [query, out] = ["select balance.cents from accounts.keyed where key = 1039", join(work, "résultat 1.csv")];
    await savescope("sql", fixed, query, "--out", `"${out}"`);
    expect(readFileSync(out, "utf8")).toBe("cents\r\n0\r\n");
  });

  test("the web app opens the example, and edits and writes a snapshot", async () => {
    const server = await spawnServer(home, [bin, "serve", "--port", "0"], env);
    onTestFinished(server.stop);
    const browser = await chromium.launch({ executablePath: ensureChromium(), args: CHROMIUM_FLAGS });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    await page.goto(server.url);
    await page.getByRole("link", { name: "Open the example" }).click();
    await page.getByRole("table", { name: "Operators" }).waitFor();

    await page.goto(server.url);
    await page.getByLabel("Path").fill(`"${source}/"`);
    await page.keyboard.press("Enter");
    await page.getByRole("navigation").getByRole("link", { name: "Review and write" }).click();
    await page.locator("input[type=file]").setInputFiles(join(installed, "examples/fix.json"));
    await page.getByLabel("Target folder").fill(`'${join(work, "aus dem Browser ü")}/'`);
    await page.getByRole("button", { name: "Write savepoint" }).click();
    await page.getByRole("heading", { name: "Savepoint written" }).waitFor();
    const row = await savescope("get", join(work, "aus dem Browser ü"), "--operator", "accounts", "--key", "1039");
    expect(JSON.parse(row).balance.cents).toBe(0);
    expect(server.output()).toBe(`Savescope is at ${server.url}\n`);
  });

  test("the library's example runs", async () => {
    const { stdout } = await run(process.execPath, ["example.js"], app, env);
    expect(stdout).toMatch(/^\{"key":1039,[^]*\nflink run .*payments-cleared/);
  });

  test("the library has types, and the schema of change sets can be found", async () => {
    const { resolve } = createRequire(import.meta.url);
    const flags = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2023", "--types", "node"];
    const types = ["--typeRoots", join(ROOT, "node_modules/@types")];
    const checking = run(
      process.execPath,
      [resolve("typescript/bin/tsc"), ...flags, ...types, "example.ts", "wrong.ts"],
      app,
    );
    await expect(checking).rejects.toMatchObject({ stdout: expect.stringMatching(/^wrong\.ts\(2,.*'string'\.\n$/) });
    const schema = createRequire(join(app, "example.js"))("savescope/change-set.schema.json");
    expect(schema.required).toEqual(["version", "changes"]);
  });
});
