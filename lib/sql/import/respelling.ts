// A query needs typed columns, and typing loses a cell's spelling: 1.1 and 1.10 become one number. As text, and above
// all as a key, they are two.
import { SavescopeError } from "../../bytes/errors";
import { findType, isTextType, type ValueType } from "../../values/type";
import type { Value } from "../../values/value";
import { fieldNamed } from "./cells";
import type { Respelling, SourceOutline } from "./model";
import { Digits } from "./numbers";

const KEEP_THEIR_SPELLING: ValueType["kind"][] = ["long", "bigint", "boolean", "decimal", "date"];
const TYPED_FROM_TEXT: ValueType["kind"][] = ["date", "datetime", "instant"];

/** Sums and the like widen a number, so all count as one kind. Whole numbers stand apart, since they are often keys. */
function familyOf({ kind }: ValueType): string {
  if (["byte", "short", "int", "long", "bigint"].includes(kind)) return "whole";
  return kind === "float" || kind === "double" ? "decimal" : kind;
}

/** Set if SQL would not give `cell` back as it is spelt. `value` is what it is loaded as. */
export function respellingOf(
  column: string,
  type: ValueType,
  cell: Value | undefined,
  value: Value,
): Respelling | undefined {
  if (value === null || type.kind === "string" || type.kind === "dynamic") return undefined;
  const spelt = cell instanceof Digits ? cell.text : cell;
  if (typeof spelt === "object") {
    const inner = findType(type, ({ kind }) => TYPED_FROM_TEXT.includes(kind));
    return inner && { column, family: familyOf(inner) };
  }
  const isKept = KEEP_THEIR_SPELLING.includes(type.kind) && String(spelt) === String(value);
  return isKept ? undefined : { column, family: familyOf(type) };
}

/** The parts of `given` that fill text in `wanted`. */
function textFillers(given: ValueType, wanted: ValueType): ValueType[] {
  if (isTextType(wanted)) return [given];
  if (given.kind === "list" && wanted.kind === "list") return textFillers(given.element, wanted.element);
  if (given.kind === "map" && wanted.kind === "map")
    return [...textFillers(given.key, wanted.key), ...textFillers(given.value, wanted.value)];
  if (wanted.kind !== "record") return [];
  const bare = wanted.role === "ttl" ? textFillers(given, wanted.fields[0].type) : [];
  const fields = given.kind === "record" ? given.fields : [];
  return bare.concat(
    fields.flatMap(({ name, type }, index) => {
      const field = fieldNamed(wanted.fields, name) ?? wanted.fields.at(index);
      return field ? textFillers(type, field.type) : [];
    }),
  );
}

/** Refuses to fill text from a result column that may hold cells in another spelling than the file's. */
export function expectSpellingKept(
  { name, types, respellings = [] }: SourceOutline,
  column: number,
  wanted: ValueType,
): void {
  const families = types ? textFillers(types[column], wanted).map(familyOf) : [];
  const suspect = respellings.find(({ family }) => families.includes(family))?.column;
  if (suspect === undefined) return;
  throw new SavescopeError({
    file: name,
    problem: `SQL reads "${suspect}" as another type than text, so the text that it gives may not be spelt as in the file`,
    remedy: `To keep the file's spelling, give "textColumns": [${JSON.stringify(suspect)}]. To take SQL's, cast the result to VARCHAR.`,
  });
}
