import { z } from "zod";
import { SavescopeError } from "../../bytes/errors";
import { expectLong } from "../../values/expect";
import { expectEpochMillis } from "../../values/time";
import { isObject, type Value } from "../../values/value";
import { atPath } from "../../values/value-error";
import { operation, operatorField, valueField } from "../operation";
import { parseAssignments } from "./assignment";
import { deleteRows } from "./delete-rows";
import { evaluate } from "./evaluate";
import { keyedTarget, plannedKeyed, tableField } from "./keyed-target";
import { changeInBulk, SAMPLE_ROWS } from "./outcome";
import { purgeTimers, purgeUnused } from "./purge";
import { deleteMatchingTimers, moveTimers } from "./timers";
import { updateStates } from "./update-states";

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
  ({ operator, table, set, where }, context) => {
    const plan = context.operator(operator);
    return changeInBulk(context, plan, async (outcome) => {
      const target = await keyedTarget(plan, table);
      const { outline } = target.table;
      const assignments = parseAssignments(Object.keys(set), outline);
      const expressions = Object.entries(set).map(([name, text]) => ({ label: `the value of "${name}"`, text }));
      await evaluate(context, target, { where, expressions }, async (evaluation) => {
        for (const [index, { name, type }] of assignments.entries()) {
          if (type.kind === "decimal" && evaluation.columns[index].type.kind === "double")
            outcome.warn([`${name} is a decimal, but is worked out as a DOUBLE, which rounds. Cast it to a DECIMAL.`]);
        }
        if (outline.kind === "timers") await moveTimers(target, evaluation, outcome);
        else await updateStates(target, assignments, evaluation, outcome);
        outcome.count = evaluation.matches.count;
      });
      outcome.subject = `${Object.keys(set).join(", ")} in ${where === undefined ? "every row" : "rows"} of ${outline.name}`;
    });
  },
);

const remove = operation(
  z.strictObject({ op: z.literal("delete"), operator: operatorField, table: tableField.optional(), where: z.string() }),
  ({ operator, table, where }, context) => {
    const plan = context.operator(operator);
    return changeInBulk(context, plan, async (outcome) => {
      const target = await keyedTarget(plan, table);
      const { name, kind } = target.table.outline;
      await evaluate(context, target, { where, expressions: [] }, async ({ matches, firstRows }) => {
        await (kind === "timers" ? deleteMatchingTimers : deleteRows)(target, matches, outcome);
        outcome.count = matches.count;
        for (const row of await firstRows(SAMPLE_ROWS)) outcome.addSample(row);
      });
      if (kind === "windows" && outcome.count > 0) outcome.warn([WINDOWS_DELETED]);
      outcome.subject = `rows of ${name}${kind === "keyed" ? ", with their windows and timers" : ""}`;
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
  ({ operator, before, states }, context) => {
    const plan = context.operator(operator);
    return changeInBulk(context, plan, async (outcome) =>
      purgeUnused({ context, keyed: await plannedKeyed(plan), outcome }, timeOf("before", before), states),
    );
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
  (change, context) => {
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
    return changeInBulk(context, plan, async (outcome) =>
      purgeTimers({ context, keyed: await plannedKeyed(plan), outcome }, { ...change, before, after }),
    );
  },
);

export const BULK_OPERATIONS = [update, remove, purge, deleteTimers] as const;
