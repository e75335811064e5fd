import { joinBroadcast, splitBroadcast } from "../../backends/broadcast";
import type { OperatorStateContent, OperatorStateInfo } from "../../backends/operator-state";
import { declareOperatorState } from "../../backends/state-shape";
import { NO_BYTES, toHex } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { encodeEdit } from "../../codecs/edit";
import { decode } from "../../codecs/whole";
import { SqlError } from "../../sql/errors";
import { expectNoTextComparison } from "../../sql/held-as-text";
import { expectRepeatable } from "../bulk/repeatable";
import type { Row } from "../../tables/model";
import { readableSources } from "../../tables/operator";
import { previewJson } from "../../values/json";
import type { ValueType } from "../../values/type";
import type { Value } from "../../values/value";
import { ValueError } from "../../values/value-error";
import { expectNanosecondsKept } from "../bulk/nanoseconds";
import { addSample, newOutcome, wantsSample, type Outcome } from "../bulk/outcome";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { storedContents } from "../operator-state-changes";
import { expectDecoded, resultConverter } from "./computed";
import { blaming, undelimited, withoutValues } from "./faults";
import { newShapeOf, Recoder, type Request } from "./recoder";

/** An element of a list, or an entry of a broadcast state. */
interface Item {
  key: Uint8Array;
  value: Uint8Array;
}

/** Undefined for a broadcast state whose entries cannot be told apart. */
function itemsOf({ state, elements }: OperatorStateContent): Item[] | undefined {
  if (!state.key || elements.length === 0) return elements.map((value) => ({ key: NO_BYTES, value }));
  const { entries, undelimited: rest } = splitBroadcast(elements[0], state.key, state.value);
  return rest ? undefined : entries;
}

function rowOf(state: OperatorStateInfo, subtask: number, { key, value }: Item): Row {
  return { ...(state.key ? { key: decode(state.key, key) } : { subtask }), value: decode(state.value, value) };
}

/** The value of the expression for each row. Flink holds such state in memory, and so do we. */
async function computeRows(
  { key, value }: OperatorStateInfo,
  rows: Row[],
  text: string,
  context: PlanContext,
): Promise<{ type: ValueType; results: Value[] }> {
  const [{ SqlDatabase }, { loadRows }, { checkExpression, parseQuery }] = await Promise.all([
    import("../../sql/database"),
    import("../../sql/load-rows"),
    import("../../sql/guard"),
  ]);
  const database = await SqlDatabase.open({ threads: 1 });
  try {
    const expression = await checkExpression(database, text);
    const tree = await parseQuery(database, text, "SELECT ");
    expectRepeatable(tree, []);
    const columns: { name: string; type: ValueType }[] = [
      key ? { name: "key", type: key.type } : { name: "subtask", type: { kind: "int" } },
      { name: "value", type: value.type },
    ];
    const { sql, columns: loaded } = await loadRows(
      database,
      columns,
      [rows.map((row) => Object.values(row))],
      context,
    );
    await expectNoTextComparison(database, expression, loaded);
    const result = await database.query(`SELECT ${expression}, rowid FROM ${sql} ORDER BY rowid`, context);
    const results: Value[][] = [];
    for await (const batch of result.batches) results.push(...batch);
    const isOneEach = results.length === rows.length && results.every((row, index) => Number(row[1]) === index);
    if (!isOneEach || result.columns.length > 2)
      throw new SqlError({ problem: '"using" must give one value for each row' });
    expectNanosecondsKept(tree, result.columns[0].sqlType, loaded);
    return { type: result.columns[0].type, results: results.map(([first]) => first) };
  } finally {
    database.close();
  }
}

/** Changes an operator list, union or broadcast state. Each subtask keeps its own elements, in their order. */
export async function changeListType(plan: OperatorPlan, request: Request, context: PlanContext): Promise<Outcome> {
  const backend = plan.source.context;
  const stored = await storedContents(
    readableSources(await (await plan.current()).operatorStates()),
    request.shape.name,
  );
  const { outcome, contents } = await context.reuse(async () => {
    const result = { outcome: newOutcome(), contents: new Map<number, OperatorStateContent>() };
    const parts = [...stored].map(([subtask, content]) => ({ subtask, ...content, items: itemsOf(content) }));
    const { using } = request;
    const rows =
      using === undefined
        ? []
        : parts.flatMap(({ state, subtask, items = [] }) => items.map((item) => rowOf(state, subtask, item)));
    const computed = using === undefined ? undefined : await computeRows(parts[0].state, rows, using, context);
    let done = 0;

    for (const { subtask, state: old, elements, items } of parts) {
      const shape = newShapeOf(old, request);
      const state = declareOperatorState(shape, backend);
      const recoder = withoutValues(() => new Recoder(old, request, backend));
      const convert = computed && resultConverter(computed.type, state.value.type);
      const keys = new Set<string>();
      const isShown = !old.key || subtask === parts[0].subtask;
      const recode = (item: Item): Item => {
        const key = recoder.entryKey(item.key);
        if (old.key && keys.size === keys.add(toHex(key)).size) throw new ValueError("two keys become the same one");
        if (!convert) return { key, value: recoder.value(item.value) };
        expectDecoded(rows[done].value);
        const value = convert(computed.results[done++]);
        if (value === null && !old.key) throw new ValueError("the expression is NULL, which a list state cannot hold");
        return { key, value: encodeEdit(state.value, value) };
      };
      if (!items && (computed || !recoder.keepsBytes)) {
        blaming(
          () => `subtask ${subtask}`,
          () => {
            throw undelimited("the entries");
          },
        );
      }
      const recoded = items?.map((item, index) => {
        const owner = (): string =>
          old.key ? `key ${previewJson(decode(old.key, item.key))}` : `subtask ${subtask}, element ${index}`;
        const after = blaming(owner, () => recode(item));
        if (isShown && wantsSample(result.outcome))
          addSample(result.outcome, rowOf(old, subtask, item), rowOf(state, subtask, after));
        return after;
      });
      if (isShown) result.outcome.count += recoded?.length ?? 0;
      const written = recoded && (old.key ? [joinBroadcast(recoded)] : recoded.map(({ value }) => value));
      result.contents.set(subtask, { state, elements: written ?? elements });
    }
    request.rules.expectUsed();
    for (const sentence of request.rules.warnings) result.outcome.warnings.add(sentence);
    return result;
  });
  if (contents.size === 0) throw new SavescopeError({ problem: "no subtask holds this state" });
  plan.setOperatorState(contents);
  return outcome;
}
