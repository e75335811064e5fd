import { z } from "zod";
import { SavescopeError } from "../../bytes/errors";
import { expectLong } from "../../values/expect";
import { expectEpochMillis } from "../../values/time";
import { isObject, type Value } from "../../values/value";
import { atPath } from "../../values/value-error";
import { operation, operatorField, valueField } from "../operation";
import { plannedKeyed } from "../reshape";
import { parseAssignments } from "./assignment";
import { changeInBulk } from "./bulk-change";
import { rowDeleter } from "./delete-rows";
import { keyedTarget, tableField } from "./keyed-target";
import { prepareMatcher } from "./prepare-matcher";
import { purgeTimers, purgeUnused } from "./purge";
import { timerMover } from "./timers";
import { assignedStates, stateUpdater, updateWarnings } from "./update-states";

const WINDOWS_DELETED =
  "The timers of these windows stay, and so do their entries in a merging-window-set. They then fire on an empty window.";

/** Not z.record, which would drop a state that is named __proto__. */
const setField = z.custom<Record<string, string>>((given) => {
  const texts = isObject(given as Value) ? Object.values(given as object) : [];
  return texts.length > 0 && texts.every((text) => typeof text === "string");
}, 'expected states, each with a SQL expression in a string, such as {"balance": "balance + 1"}');

function timeOf(field: string, value: Value): bigint {
  const isIso = typeof value === "string" && !/^[+-]?\d+$/.test(value);
  return atPath(field, () => (isIso ? expectEpochMillis(value) : expectLong(value)));
}

const update = operation(
  z.strictObject({
    op: z.literal("update"),
    operator: operatorField,
    table: tableField.optional(),
    set: setField,
    where: z.string().optional(),
  }),
  async ({ operator, table, set, where }, context) => {
    const target = await keyedTarget(context.operator(operator), table);
    const { outline } = target.table;
    const assignments = parseAssignments(Object.keys(set), outline);
    const expressions = Object.entries(set).map(([name, text]) => ({ label: `the value of "${name}"`, text }));
    const matcher = await prepareMatcher(context, target, { where, expressions });
    const assigned = await assignedStates(context, target, assignments);
    return changeInBulk(context, target.plan, {
      rewriterOf: (source) =>
        outline.kind === "timers"
          ? timerMover(target.table.layoutOf(source.header), matcher)
          : stateUpdater(target, source, matcher, assigned),
      subjectOf: () =>
        `${Object.keys(set).join(", ")} in ${where === undefined ? "every row" : "rows"} of ${outline.name}`,
      doubts: assignments
        .filter(({ type }, index) => type.kind === "decimal" && matcher.columns[index].type.kind === "double")
        .map(({ name }) => `${name} is a decimal, but is worked out as a DOUBLE, which rounds. Cast it to a DECIMAL.`),
      warningsOf: (total) => updateWarnings(assigned, total),
    });
  },
);

const remove = operation(
  z.strictObject({ op: z.literal("delete"), operator: operatorField, table: tableField.optional(), where: z.string() }),
  async ({ operator, table, where }, context) => {
    const target = await keyedTarget(context.operator(operator), table);
    const { name, kind } = target.table.outline;
    const matcher = await prepareMatcher(context, target, { where, expressions: [] });
    return changeInBulk(context, target.plan, {
      rewriterOf: ({ header }) => rowDeleter(target.table.layoutOf(header), matcher),
      subjectOf: () => `rows of ${name}${kind === "keyed" ? ", with their windows and timers" : ""}`,
      warningsOf: ({ count }) => (kind === "windows" && count > 0 ? [WINDOWS_DELETED] : []),
    });
  },
);

const purge = operation(
  z.strictObject({
    op: z.literal("purge"),
    operator: operatorField,
    before: valueField,
    states: z.array(z.string()).min(1).optional(),
  }),
  async ({ operator, before, states }, context) => {
    const plan = context.operator(operator);
    return changeInBulk(context, plan, purgeUnused(await plannedKeyed(plan), timeOf("before", before), states));
  },
);

const deleteTimers = operation(
  z.strictObject({
    op: z.literal("deleteTimers"),
    operator: operatorField,
    before: valueField.optional(),
    after: valueField.optional(),
    domain: z.enum(["event", "processing"]).optional(),
    service: z.string().optional(),
  }),
  async (change, context) => {
    const plan = context.operator(change.operator);
    const [before, after] = (["before", "after"] as const).map((field) =>
      change[field] === undefined ? undefined : timeOf(field, change[field]),
    );
    if (before === undefined && after === undefined)
      throw new SavescopeError({ problem: 'it needs a time as "before", as "after", or as both' });
    if (before !== undefined && after !== undefined && after >= before) {
      const remedy = "With both, it deletes the timers between them. For those outside a range, use two changes.";
      throw new SavescopeError({ problem: '"after" must be earlier than "before"', remedy });
    }
    return changeInBulk(context, plan, purgeTimers(await plannedKeyed(plan), { ...change, before, after }));
  },
);

export const BULK_OPERATIONS = [update, remove, purge, deleteTimers] as const;
