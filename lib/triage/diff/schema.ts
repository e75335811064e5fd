import type { StateMeta } from "../../backends/state-meta";
import { equalBytes } from "../../bytes/bytes";
import { describeType, type FieldType, type ValueType } from "../../values/type";
import type { SchemaChange } from "./model";

/** Flink checks the class of these on a restore. */
const NAMED_ROLES = new Set(["pojo", "avro", "case-class"]);

function isVague({ kind }: ValueType): boolean {
  return kind === "dynamic" || kind === "opaque";
}

function describeFully(type: ValueType): string {
  if (type.kind === "enum") return `enum of ${type.symbols.toSorted().join(", ")}`;
  const isNamed = isVague(type) || (type.kind === "record" && NAMED_ROLES.has(type.role ?? ""));
  return (isNamed && type.name) || describeType(type);
}

function fieldChanges(before: FieldType[], after: FieldType[], path: string): SchemaChange[] {
  const typeIn = (fields: FieldType[], name: string): ValueType | undefined =>
    fields.find((field) => field.name === name)?.type;
  return [...new Set([...before, ...after].map(({ name }) => name))].flatMap((name) => {
    const [old, now] = [typeIn(before, name), typeIn(after, name)];
    if (old && now) return typeChanges(old, now, `${path}.${name}`);
    return { path: `${path}.${name}`, before: old ? describeType(old) : null, after: now ? describeType(now) : null };
  });
}

/**
 * How a type has changed, in the job's terms. Which serializer a release picks for it is no change: Flink 1 gives a
 * List field to Kryo, and knows nothing of its elements.
 */
export function typeChanges(before: ValueType, after: ValueType, path: string): SchemaChange[] {
  const whole = { path, before: describeFully(before), after: describeFully(after) };
  if (isVague(before) !== isVague(after)) return [];
  if (before.kind === "list" && after.kind === "list") return typeChanges(before.element, after.element, `${path}[]`);
  if (before.kind === "map" && after.kind === "map") {
    return [
      ...typeChanges(before.key, after.key, `${path}[key]`),
      ...typeChanges(before.value, after.value, `${path}[]`),
    ];
  }
  if (before.kind === "choice" && after.kind === "choice") return fieldChanges(before.options, after.options, path);
  if (before.kind === "record" && after.kind === "record" && before.role === after.role) {
    const isRenamed = NAMED_ROLES.has(before.role ?? "") && before.name !== after.name;
    return [...(isRenamed ? [whole] : []), ...fieldChanges(before.fields, after.fields, path)];
  }
  return whole.before === whole.after ? [] : [whole];
}

export function kindChanges(before: string, after: string, path: string): SchemaChange[] {
  return before === after ? [] : [{ path, before: `${before} state`, after: `${after} state` }];
}

/** If so, their types differ at most in what Savescope makes of the bytes, as with a connector's layout or a view. */
export function isDescribedAlike(before: StateMeta, after: StateMeta): boolean {
  return equalBytes(before.encoded, after.encoded);
}
