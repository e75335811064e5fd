import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openSnapshot } from "@/lib/index";
import { damageKeyGroup } from "../support/damage";
import { BASICS, copyOf, exported } from "../support/snapshots";

const BIN = join(import.meta.dirname, "../../bin/savescope.js");
const TABLE = ["--operator", "longs", "--table", "keyed"];

function node(args: string[], env: NodeJS.ProcessEnv = {}) {
  return spawnSync(process.execPath, args, { encoding: "utf8", env: { ...process.env, ...env } });
}

function packagesLoadedBy(...args: string[]) {
  const { status, stderr } = node(["--import", new URL("list-loaded.js", import.meta.url).href, BIN, ...args]);
  expect(status).toBe(0);
  return [...new Set(stderr.match(/(?<=node_modules\/)(@[^/]+\/)?[^/]+/g))];
}

test("a first page and one key load no package but the parser of arguments", () => {
  expect(packagesLoadedBy("get", BASICS, "--operator", "longs", "--key", "0")).toEqual(["commander"]);
  expect(packagesLoadedBy("export", BASICS, ...TABLE, "--limit", "1")).toEqual(["commander"]);
});

test("no command loads Next.js, DuckDB or the AWS SDK before it needs them", () => {
  expect(packagesLoadedBy("--help").filter((name) => /^(next|react|@duckdb|@aws-sdk)/.test(name))).toEqual([]);
});

test("on worker threads, damage fails an export, which names the flag that gives the rest", async () => {
  const folder = copyOf(BASICS);
  const { file, keyGroup } = await damageKeyGroup(folder, "longs");
  const run = (...flags: string[]) => node([BIN, "export", folder, ...TABLE, ...flags], { SAVESCOPE_THREADS: "1" });
  expect(run()).toMatchObject({ status: 2, stderr: expect.stringMatching(/byte \d+: .*--skip-damaged/) });
  expect(run("--skip-damaged")).toMatchObject({
    status: 0,
    stdout: await exported(await (await openSnapshot(folder)).table("longs", "keyed", { skipDamaged: true }), "jsonl"),
    stderr: expect.stringContaining(`partial: damage has cost rows of key group ${keyGroup}. ${file}`),
  });
});
