import { packedEntries } from "../../backends/entry-batch";
import { foldCase } from "../../sql/names";
import { WHOLE, type FieldPaths } from "../../sql/selection";
import type { Shape } from "../../sql/shape";
import type { TableColumns } from "../../sql/table-columns";
import { RowVectors } from "../../sql/vectors/rows";
import type { ValueType } from "../../values/type";
import type { PlanContext } from "../operation";
import { GroupRows } from "./group-rows";
import type { KeyedTarget } from "./keyed-target";
import { columnsOf } from "./matches";
import { tooManyItems } from "./question";

/** Sound values of these kinds can widen their SQL type, so that all of them decide what an expression means. */
const UNSURE_KINDS = ["bigint", "date", "time", "datetime", "instant", "dynamic", "union"];

function isSure(type: ValueType, paths: FieldPaths = WHOLE): boolean {
  if (type.kind === "decimal") return type.scale !== undefined && type.precision !== undefined;
  if (type.kind === "list") return isSure(type.element);
  // One null key turns a column of maps into pairs or JSON, where m['a'] means something else.
  if (type.kind === "map") return !type.key.nullable && isSure(type.key) && isSure(type.value);
  if (type.kind === "choice") return type.options.every((option) => isSure(option.type));
  if (type.kind !== "record") return !UNSURE_KINDS.includes(type.kind);
  const named = (step: string): ValueType[] =>
    type.fields.flatMap(({ name, type: inner }) => (foldCase(name) === step ? inner : []));
  if (paths.every(([step]) => named(step).length === 1))
    return paths.every(([step, ...rest]) => isSure(named(step)[0], [rest]));
  return type.role !== "row" && !type.subclasses && type.fields.every((field) => isSure(field.type));
}

export function hasSureShapes({ chosen }: TableColumns): boolean {
  return chosen.every(({ type, paths }) => isSure(type, paths));
}

export function statesOf({ chosen, outline }: TableColumns): string[] {
  return chosen.flatMap(({ name, index }) => (outline.columns[index].stateKind ? name : []));
}

export function expectAllLoaded({ tooLarge }: RowVectors): void {
  for (const state of tooLarge) throw tooManyItems(state);
}

/** The shapes that a load of the whole table would end with. Each round starts from the first widening of the last. */
export async function surveyShapes(context: PlanContext, target: KeyedTarget, columns: TableColumns): Promise<Shape[]> {
  for (let shapes = columns.firstShapes(); ;) {
    const given = shapes;
    const wider = await context.survey<Shape[] | undefined>({
      plan: target.plan,
      survey: (keyGroup, signal) => widenedBy(target, keyGroup, columns, given, signal),
      merge: (earlier, later) => earlier ?? later,
    });
    if (!wider) return shapes;
    shapes = wider;
  }
}

/** Undefined if the group's values fit. */
async function widenedBy(
  { keyed, table }: KeyedTarget,
  keyGroup: number,
  columns: TableColumns,
  given: readonly Shape[],
  signal: AbortSignal,
): Promise<Shape[] | undefined> {
  const source = keyed.sourceOf(keyGroup);
  const layout = source && table.layoutOf(source.header);
  if (!source || !layout?.stateIds.size) return undefined;
  const group = new GroupRows(layout, columnsOf(layout, statesOf(columns)));
  const shapes = structuredClone([...given]);
  try {
    for await (const batch of packedEntries(source, keyGroup, { stateIds: layout.stateIds })) {
      signal.throwIfAborted();
      await group.add(batch);
    }
    let vectors: RowVectors | undefined;
    for await (const { rows, from, to } of group.stretches()) {
      signal.throwIfAborted();
      vectors ??= new RowVectors(columns, shapes);
      vectors.enter(layout, keyGroup);
      for (let row = from; row < to;) {
        if (vectors.add(rows, row)) row++;
        if (vectors.chunk.isFull) vectors.chunk.clear();
      }
      expectAllLoaded(vectors);
    }
  } finally {
    await group.close();
  }
  return JSON.stringify(shapes) === JSON.stringify(given) ? undefined : shapes;
}
