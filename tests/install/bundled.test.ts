import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { FIXTURES, scratchFolder } from "../support/snapshots";

const ROOT = join(import.meta.dirname, "../..");

test("a program that bundles the library as CommonJS reads compressed state, with no worker's script beside it", async () => {
  const folder = scratchFolder();
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  const contents = `import { openSnapshot, verifySnapshot } from "./dist/index.js";
    openSnapshot(process.argv[2]).then(verifySnapshot).then(({ faults, entries }) => console.log(faults.length, entries > 0));`;
  const outfile = join(folder, "program.cjs");
  const settings = { bundle: true, packages: "external", platform: "node", logLevel: "error" } as const;
  await build({ ...settings, stdin: { contents, resolveDir: ROOT }, outfile });
  const snapshot = join(FIXTURES, "basics/1.20-rocksdb-snappy-files/savepoint");
  const env = { ...process.env, SAVESCOPE_THREADS: "2", FORCE_COLOR: "0" };
  expect(execFileSync(process.execPath, [outfile, snapshot], { env, encoding: "utf8" })).toBe("0 true\n");
});
