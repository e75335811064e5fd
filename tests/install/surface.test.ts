// A program written against a release keeps working in every later one. So lines are only ever added to pinned.txt.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { ROOT, surface } from "./surface";

const pinned = readFileSync(join(import.meta.dirname, "pinned.txt"), "utf8")
  .trim()
  .split("\n");
let present: string[];
beforeAll(async () => void (present = await surface()), 60_000);

test("every export, command, flag, route and operation that was released is still there", () => {
  expect(pinned.filter((line) => !present.includes(line))).toEqual([]);
});

test("whatever is new is pinned", () => {
  expect(present.filter((line) => !pinned.includes(line)).join("\n"), "Add these to pinned.txt").toBe("");
});

test("the docs name every function, command, flag and operation", () => {
  const pages = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md"));
  const code = pages.flatMap(
    (name) => readFileSync(join(ROOT, "docs", name), "utf8").match(/```[^]*?```|`[^`]+`/g) ?? [],
  );
  const words = new Set(code.join(" ").match(/[\w-]+/g));
  const names = present.flatMap((line) => /^(?:export|command|op|flag \S+) ([\w-]+)/.exec(line)?.[1] ?? []);
  expect([...new Set(names)].filter((name) => !words.has(name))).toEqual([]);
});
