import { z } from "zod";
import { SavescopeError } from "../bytes/errors";
import { decodeTextFile } from "../bytes/text-file";
import { formatJson, parseJson, previewJson } from "../values/json";
import { valueAt } from "../values/path";
import { formatPath, isObject, type Value, type ValuePath } from "../values/value";
import type { ChangeSet } from "./model";
import { operatorField as operator, valueField as value } from "./operation";
import { OPERATIONS } from "./operations";
import { parseRelease, TARGET_RELEASES } from "./release";

const CHANGE_SET_VERSION = 1;

const state = z.string();
const keyed = { operator, key: value, window: value.optional() };
const timer = { ...keyed, domain: z.enum(["event", "processing"]), timestamp: value, service: z.string().optional() };
const path = z.array(z.union([z.string(), z.int()])).optional();

const CHANGES = [
  z.strictObject({ op: z.literal("set"), ...keyed, state, value, path }),
  z.strictObject({ op: z.literal("putEntry"), ...keyed, state, entryKey: value, value }),
  z.strictObject({ op: z.literal("removeEntry"), ...keyed, state, entryKey: value }),
  z.strictObject({ op: z.literal("clear"), ...keyed, state }),
  z.strictObject({ op: z.literal("deleteKey"), operator, key: value }),
  z.strictObject({ op: z.literal("addTimer"), ...timer }),
  z.strictObject({ op: z.literal("deleteTimer"), ...timer }),
  z.strictObject({ op: z.literal("setEntries"), operator, state, entries: z.array(value) }),
  z.strictObject({
    op: z.literal("renameOperator"),
    operator,
    uid: z.string().optional(),
    hash: z.string().optional(),
  }),
  z.strictObject({ op: z.literal("removeOperator"), operator }),
  ...[...OPERATIONS.values()].map(({ schema }) => schema),
] as const;

export const CHANGE_SET = z.strictObject({
  // For editors. It means nothing to us.
  $schema: z.string().optional(),
  version: z.literal(CHANGE_SET_VERSION),
  source: z
    .strictObject({
      checkpointId: z.union([z.int(), z.bigint()]),
      metadataSha256: z.string().regex(/^[0-9a-f]{64}$/i, "expected 64 hexadecimal digits"),
    })
    .optional(),
  flink: z
    .string(`expected a release in quotes: ${TARGET_RELEASES.join(", ")}`)
    .refine(parseRelease, `expected one of ${TARGET_RELEASES.join(", ")}`)
    .optional(),
  // Flink goes on from the next ID, which must fit a long too.
  checkpointId: z
    .union([z.int(), z.bigint()])
    .refine((id) => id >= 0 && id < 2n ** 63n - 1n, "expected a whole number from 0 to 2^63 - 2")
    .optional(),
  changes: z.array(z.discriminatedUnion("op", CHANGES)),
});

export function parseChangeSet(text: string | Uint8Array, file?: string): ChangeSet {
  const json = typeof text === "string" ? text.replace(/^\uFEFF/, "") : decodeTextFile(text, file);
  return checkChangeSet(parseJson(json, file), file);
}

/** A field that is not known is refused: a misspelt `path` would otherwise replace a whole value. */
export function checkChangeSet(given: unknown, file?: string): ChangeSet {
  const result = CHANGE_SET.safeParse(given);
  if (result.success) return result.data as ChangeSet;
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  throw new SavescopeError({ file, ...explain(issue, given as Value) });
}

function explain(issue: z.core.$ZodIssue, given: Value): { problem: string; remedy?: string } {
  const at = issue.path as ValuePath;
  const found = valueAt(given, at);
  if (!isObject(given) || (given.changes === undefined && given.version === undefined)) {
    return { problem: "this is not a change set", remedy: 'One looks like {"version": 1, "changes": […]}.' };
  }
  if (typeof given.version === "number" && given.version > CHANGE_SET_VERSION) {
    return { problem: `this change set is of version ${given.version}`, remedy: "Use a newer Savescope." };
  }
  const [owner, field] =
    at[0] === "changes" && at.length > 1 ? [`change ${Number(at[1]) + 1}`, at.slice(2)] : ["the change set", at];
  if (issue.code === "unrecognized_keys") {
    return {
      problem: `${owner} has the unknown field "${formatPath([...field, issue.keys[0]])}"`,
      remedy: "Check its spelling.",
    };
  }
  if (found === undefined) return { problem: `${owner} lacks the field "${formatPath(field)}"` };
  if (field[0] === "op") {
    const remedy = `The operations are ${CHANGES.map(({ shape }) => (shape.op as z.ZodLiteral<string>).value).join(", ")}.`;
    return { problem: `${owner} has the unknown op ${previewJson(found)}`, remedy };
  }
  const cause = issue.message.replace(/^Invalid \w+: |, received \w+$/g, "");
  return {
    problem: `in ${owner}, ${field.length > 0 ? `"${formatPath(field)}"` : "the whole"} cannot be ${previewJson(found)}: ${cause}`,
  };
}

/** One change to a line, which reads well and compares well. */
export function formatChangeSet({ version, source, flink, checkpointId, changes }: ChangeSet): string {
  const lines = changes.map((change) => `\n    ${formatJson(change)}`);
  const settings = Object.entries({ source, flink, checkpointId })
    .map(([name, setting]) => (setting === undefined ? "" : `\n  "${name}": ${formatJson(setting)},`))
    .join("");
  return `{\n  "version": ${version},${settings}\n  "changes": [${lines.join(",")}${lines.length > 0 ? "\n  " : ""}]\n}\n`;
}
