import { SqlError } from "../../sql/errors";
import { nodesOf } from "../../sql/guard";
import type { LoadedColumn } from "../../sql/load-rows";
import { foldCase } from "../../sql/names";
import { storedFields, type Shape } from "../../sql/shape";
import type { ValueObject } from "../../values/value";

/** The columns and fields that hold nanoseconds, each by its own name. */
function finePlaces(name: string, shape: Shape): { name: string; type: string }[] {
  if (shape.sql === "STRUCT") return storedFields(shape).flatMap((field) => finePlaces(field.name, field.shape));
  if (shape.sql === "LIST") return finePlaces(name, shape.element);
  if (shape.sql === "MAP") return finePlaces(name, shape.value);
  return shape.sql.endsWith("_NS") ? [{ name: foldCase(name), type: shape.sql.slice(0, -3) }] : [];
}

/** DuckDB rounds nanoseconds on its own to add an interval, say. That is refused, unless the expression asks for it. */
export function expectNanosecondsKept(tree: ValueObject, resultType: string, columns: readonly LoadedColumn[]): void {
  if (!/\bTIME(STAMP)?(TZ)?\b(?!")/.test(resultType)) return;
  const places = columns.flatMap(({ name, shape }) => finePlaces(name, shape));
  const nodes = [...nodesOf(tree)];
  const deliberate = new Set(
    nodes.flatMap((node): unknown[] => {
      if (node.class === "CAST") return [node.child];
      return /^(date_?trunc|time_bucket)$/i.test(String(node.function_name)) ? [...nodesOf(node)] : [];
    }),
  );
  for (const node of nodes.filter((one) => Array.isArray(one.column_names) && !deliberate.has(one))) {
    const names = node.column_names as string[];
    const place = places.find(({ name }) => name === foldCase(names[names.length - 1]));
    if (!place) continue;
    throw new SqlError({
      problem: `${names.join(".")} has nanoseconds, and the result only microseconds, so digits would be lost`,
      remedy: `To round them off, cast it: ${names.join(".")}::${place.type}.`,
    });
  }
}
