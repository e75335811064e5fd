import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { BASICS, copyOf, digestOf, keyedFileOf, scratchFolder } from "../support/snapshots";

const BIN = join(import.meta.dirname, "../../bin/savescope.js");

function savescope(args: string[], input?: string) {
  const env = { ...process.env, SAVESCOPE_CACHE: scratchFolder() };
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args], { encoding: "utf8", input, env });
  expect(readdirSync(env.SAVESCOPE_CACHE, { recursive: true }).filter((name) => name !== "work")).toEqual([]);
  return { status, stdout, stderr };
}

test("sql prints a table, reads a query from standard input, and attaches a snapshot", () => {
  const query =
    "\ufeff-- two keys\r\nselect key, o.count from strings.keyed join old.strings.keyed o using (key) where key in ('ada', 'bob') order by 1;\r\n";
  expect(savescope(["sql", BASICS, "-", "--attach", `old=${BASICS}`], query)).toEqual({
    status: 0,
    stdout: "key  count\n───  ─────\nada    100\nbob    101\n(2 rows)\n",
    stderr: "",
  });
});

test("a query that fails leaves no file, and says why with status 2", () => {
  const folder = scratchFolder();
  const failed = savescope([
    "sql",
    BASICS,
    "select key::int from strings.keyed",
    "--out",
    join(folder, "keys.parquet"),
  ]);
  expect(failed).toMatchObject({ status: 2, stderr: expect.stringContaining("Could not convert string") });
  expect(readdirSync(folder)).toEqual([]);
});

test("export writes Parquet, but never over a file of another snapshot", async () => {
  const [other, out] = [copyOf(BASICS), join(scratchFolder(), "ints.parquet")];
  const exportTo = (file: string) =>
    savescope(["export", BASICS, "--operator", "ints", "--table", "keyed", "--out", file]);
  expect(exportTo(out).status).toBe(0);
  expect(readFileSync(out, "latin1")).toMatch(/^PAR1[^]+labels[^]+PAR1$/);
  for (const name of ["_metadata", basename(await keyedFileOf(other, "ints"))]) {
    expect(exportTo(join(other, name))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("a file of a snapshot"),
    });
  }
  expect(digestOf(other)).toEqual(digestOf(BASICS));
});

test("search prints where a value is, and answers no with status 1", () => {
  expect(savescope(["search", BASICS, "21106"]).stdout).toBe("longs  keyed  key 6  profile.address.zip: 21106\n");
  expect(savescope(["search", BASICS, "nowhere"])).toMatchObject({ status: 1, stdout: "" });
});
