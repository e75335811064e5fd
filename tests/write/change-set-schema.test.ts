import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { z } from "zod";
import { parseChangeSet } from "@/lib/index";
import { CHANGE_SET } from "@/lib/write/change-set";

const DOCS = join(import.meta.dirname, "../../docs");
const FILE = join(DOCS, "change-set.schema.json");

function jsonSchema() {
  const schema = z.toJSONSchema(CHANGE_SET, {
    target: "draft-7",
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema: made }) {
      if (zodSchema._zod.def.type === "bigint") made.type = "integer";
      // JavaScript's own bounds, which a long may pass.
      if (made.minimum === Number.MIN_SAFE_INTEGER) delete made.minimum;
      if (made.maximum === Number.MAX_SAFE_INTEGER) delete made.maximum;
    },
  });
  return { $schema: schema.$schema, title: "Savescope change set, version 1", ...schema };
}

test("the published schema is the parser's (`vitest --update` writes it again)", async () => {
  await expect(`${JSON.stringify(jsonSchema(), null, 2)}\n`).toMatchFileSnapshot(FILE);
});

const isValid = (given: unknown) =>
  (validate ??= new Ajv({ allowUnionTypes: true }).compile(JSON.parse(readFileSync(FILE, "utf8"))))(given);
let validate: ((given: unknown) => boolean) | undefined;

function isParsed(given: unknown) {
  try {
    return Boolean(parseChangeSet(JSON.stringify(given)));
  } catch {
    return false;
  }
}

test("every change that the docs show on one line is valid", () => {
  const pages = readdirSync(DOCS).filter((name) => name.endsWith(".md"));
  const lines = pages.flatMap((name) => readFileSync(join(DOCS, name), "utf8").match(/^ *\{"op": .*\}(?=,?$)/gm) ?? []);
  const whole = lines.filter((line) => line.split("{").length === line.split("}").length);
  expect(whole.length).toBeGreaterThan(10);
  for (const line of whole) expect.soft(isValid({ version: 1, changes: [JSON.parse(line)] }), line).toBe(true);
});

const clear = { op: "clear", operator: "a", key: 1, state: "s" };

test.for([
  { name: "a link to the schema", given: { $schema: "s.json", version: 1, changes: [clear] }, isGood: true },
  { name: "a null key", given: { version: 1, changes: [{ ...clear, key: null }] }, isGood: true },
  { name: "another version", given: { version: 2, changes: [] }, isGood: false },
  { name: "an unknown op", given: { version: 1, changes: [{ ...clear, op: "wipe" }] }, isGood: false },
  { name: "a misspelt field", given: { version: 1, changes: [{ ...clear, windwo: 1 }] }, isGood: false },
  { name: "no key", given: { version: 1, changes: [{ ...clear, key: undefined }] }, isGood: false },
  { name: "a checkpoint ID as text", given: { version: 1, checkpointId: "7", changes: [] }, isGood: false },
])("the schema and the parser agree on $name", ({ given, isGood }) => {
  expect([isValid(JSON.parse(JSON.stringify(given))), isParsed(given)]).toEqual([isGood, isGood]);
});
