import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import manifest from "@/package.json";
import { BASICS, copyOf, digestOf, keyedFileOf, scratchFolder } from "../support/snapshots";

const BIN = join(import.meta.dirname, "../../bin/savescope.js");
const LONGS = ["--operator", "longs"];

function savescope(args: string[], env: NodeJS.ProcessEnv = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args], {
    encoding: "utf8",
    env: { ...process.env, ...env },
  });
  return { status, stdout, stderr };
}

function changeSetFile() {
  const file = join(scratchFolder(), "changes.json");
  writeFileSync(
    file,
    '{"version": 1, "changes": [{"op": "set", "operator": "longs", "key": 0, "state": "total", "value": 9007199254740993}]}',
  );
  return file;
}

test("--version and --help", () => {
  expect(savescope(["--version"])).toEqual({ status: 0, stdout: `${manifest.version}\n`, stderr: "" });
  expect(savescope(["--help"]).stdout).toMatch(/serve[^]+inspect[^]+export[^]+get[^]+apply[^]+verify/);
  expect(savescope(["export", BASICS])).toMatchObject({ status: 2, stderr: expect.stringContaining("--operator") });
});

test("inspect says of each state whether it can be edited", () => {
  const { stdout } = savescope(["inspect", `"file:${BASICS}/_metadata"`]);
  expect(stdout).toContain("canonical savepoint");
  expect(stdout).toMatch(/events +list<string> \(list state, editable\)/);
  expect(stdout).toMatch(/b +\w+ \(value state, opaque\) +It has a serializer of its own/);
  expect(JSON.parse(savescope(["inspect", BASICS, "--json"]).stdout).operators).toContainEqual(
    expect.objectContaining({ uid: "longs", tables: [expect.objectContaining({ name: "keyed" }), expect.anything()] }),
  );
});

test("get answers no with status 1, and explains a key that lacks its quotes", () => {
  expect(savescope(["get", BASICS, ...LONGS, "--key", "777"])).toMatchObject({ status: 1, stdout: "" });
  const unquoted = savescope(["get", BASICS, "--operator", "strings", "--key", "ada"]);
  expect(unquoted).toMatchObject({ status: 2, stderr: expect.stringContaining(`--key '"ada"'`) });
});

test("export writes a file in the format of its name, but never into the source", () => {
  const [source, out] = [copyOf(BASICS), join(scratchFolder(), "rates.csv")];
  const args = ["export", source, "--operator", "operator-states", "--table", "rates", "--out"];
  expect(savescope([...args, out])).toEqual({ status: 0, stdout: "", stderr: "" });
  expect(readFileSync(out, "utf8")).toMatch(/^key,value\r\n[^]*USD,1.08\r\n/);
  expect(savescope([...args, join(source, "_metadata")]).status).toBe(2);
  expect(digestOf(source)).toEqual(digestOf(BASICS));
});

test("apply shows before and after in a dry run, then writes what get and verify read", () => {
  const to = join(scratchFolder(), "new one");
  const args = ["apply", changeSetFile(), "--from", BASICS, "--to", to];
  expect(savescope([...args, "--dry-run"]).stdout).toMatch(
    /total of key 0\n +before: 10\n +after: +9007199254740993\n/,
  );
  expect(existsSync(to)).toBe(false);
  expect(savescope(args).stdout).toContain(`flink run -s '${to}'`);
  expect(savescope(["get", to, ...LONGS, "--key", "0"]).stdout).toContain('"total":9007199254740993');
  expect(savescope(["verify", to])).toMatchObject({ status: 0, stdout: expect.stringContaining("no faults") });
});

async function withCutFile(pick: (folder: string) => string | Promise<string>) {
  const folder = copyOf(BASICS);
  const file = await pick(folder);
  truncateSync(file, statSync(file).size >> 1);
  return folder;
}

test("verify answers no for a truncated data file, where inspect only warns", async () => {
  const folder = await withCutFile((copy) => keyedFileOf(copy, "longs"));
  expect(savescope(["verify", folder])).toMatchObject({ status: 1, stdout: expect.stringContaining("truncated") });
  expect(savescope(["inspect", folder])).toMatchObject({ status: 0, stderr: expect.stringContaining("truncated") });
  expect(savescope(["export", folder, ...LONGS, "--table", "keyed"])).toMatchObject({ status: 2, stdout: "" });
});

describe("apply refuses with one sentence, status 2 and no _metadata", () => {
  function expectRefusal(from: string, cause: string, { to = join(scratchFolder(), "new"), env = {} } = {}) {
    const { status, stderr } = savescope(["apply", changeSetFile(), "--from", from, "--to", to], env);
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(cause) });
    expect(stderr.trimEnd()).not.toContain("\n");
    expect(existsSync(to) ? readdirSync(to) : []).toEqual([]);
  }

  test("a missing path", () => expectRefusal(join(scratchFolder(), "none"), "no such file or folder"));
  test("a folder with no _metadata", () => expectRefusal(scratchFolder(), "has no _metadata"));
  test("a file of another kind", () => expectRefusal(changeSetFile(), "is not Flink's _metadata"));
  test("a truncated _metadata", async () =>
    expectRefusal(await withCutFile((copy) => join(copy, "_metadata")), "ends too early"));
  test("a truncated data file of an operator that is only copied", async () =>
    expectRefusal(await withCutFile((copy) => keyedFileOf(copy, "ints")), "truncated"));

  test("an existing target", () => {
    const to = join(scratchFolder(), "taken");
    mkdirSync(to);
    expectRefusal(BASICS, "already exists", { to });
  });

  test("a disk that fills up at the start, or only with _metadata", () => {
    const whole = join(scratchFolder(), "whole");
    savescope(["apply", changeSetFile(), "--from", BASICS, "--to", whole]);
    const size = readdirSync(whole).reduce((sum, name) => sum + statSync(join(whole, name)).size, 0);
    const NODE_OPTIONS = `--import ${pathToFileURL(join(import.meta.dirname, "full-disk.js"))}`;
    for (const free of [0, size - 1])
      expectRefusal(BASICS, "the disk is full", { env: { NODE_OPTIONS, FREE_BYTES: String(free) } });
  });
});
