import { listNames } from "../../bytes/errors";
import { previewJson } from "../../values/json";
import { isObject, type Value } from "../../values/value";
import { ValueError } from "../../values/value-error";
import { Undecodable } from "../codec";
import type { Examples } from "../counterparts";
import { UUID_PATTERN } from "../uuid";
import type { Body, KryoNode } from "./body";
import type { KryoClasses } from "./classes";
import { boxOf, type JavaType } from "./java-type";

const NUMERIC = new Set(["byte", "short", "int", "long", "bigint", "float", "double"]);
// Text that is also how a character, a number, a date or a time is shown.
const OTHER_TEXT = /^(.|[+-]?[\d.]+(E[+-]?\d+)?|NaN|-?Infinity|[+-]?\d{4,}-\d\d-\d\d(T.*)?|[+-]?\d\d:\d\d[\d:.]*)$/s;
const ENUM_CONSTANT = /^[A-Z][A-Z\d_]*$/;

function classNames(nodes: readonly KryoNode[]): string[] {
  return [...new Set(nodes.map(({ $class }) => $class))];
}

/** Whether a value is of the kind of JSON that this class is shown as. */
function hasShape(body: Body, value: Value): boolean {
  const isPairs = Array.isArray(value) && value.every((item) => isObject(item) && Object.hasOwn(item, "key"));
  const isBytes = isObject(value) && Object.hasOwn(value, "$bytes");
  if (body.kind === "map") return isPairs || (isObject(value) && !isBytes);
  const type = body.kind === "scalar" ? body.type : body.kind === "object" ? body.view?.type : undefined;
  const kind = type?.kind ?? (body.kind === "list" ? "list" : "record");
  if (kind === "list") return Array.isArray(value);
  if (kind === "record" || kind === "bytes") return isObject(value) && isBytes === (kind === "bytes");
  if (kind === "boolean") return typeof value === "boolean";
  if (!NUMERIC.has(kind)) return typeof value === "string";
  return typeof value === "number" || typeof value === "bigint";
}

function classThatJsonTells(value: Value): string | undefined {
  if (typeof value === "boolean") return "java.lang.Boolean";
  if (isObject(value) && Object.hasOwn(value, "$bytes")) return "[B";
  const isOnlyText =
    typeof value === "string" && ![OTHER_TEXT, ENUM_CONSTANT, UUID_PATTERN].some((other) => other.test(value));
  return isOnlyText ? "java.lang.String" : undefined;
}

function likelyClass(value: Value, declared: JavaType): string {
  if (Array.isArray(value)) return declared.name.endsWith("Set") ? "java.util.HashSet" : "java.util.ArrayList";
  if (isObject(value)) return "java.util.HashMap";
  if (typeof value === "string") return "java.lang.String";
  return typeof value === "number" && !Number.isInteger(value) ? "java.lang.Double" : "java.lang.Long";
}

function withClassForm(className: string, value: Value): string {
  return `{"$class": "${className}", "value": ${previewJson(value, 30)}}`;
}

/**
 * The Java class for a value that names none: the declared one where no other can stand, else that of the nearest
 * stored examples. Examples that disagree decide nothing.
 */
export function chooseClass(
  classes: KryoClasses,
  value: Value,
  declared: JavaType,
  examples: readonly Examples<KryoNode>[],
): string {
  const declaredName = boxOf(declared.name) ?? declared.name;
  const isAbstract = classes.isAbstract(declaredName);
  const declaredBody = isAbstract ? undefined : classes.lookUp(declaredName);
  // A user's subclass is shown with its name, so a value with none is of the declared class.
  const isUsers = declaredBody && !(declaredBody instanceof Undecodable) && declaredBody.supplied;
  if (isUsers || classes.isFinal(declaredName)) return declaredName;

  const enumOrSelf = (name: string): string => {
    const body = classes.body(name);
    return (body.kind === "scalar" && body.enumClass) || name;
  };
  let isMixed = false;
  for (const group of examples) {
    const stored = [...new Set(group.summary(classNames).map(enumOrSelf))];
    const fitting = stored.filter((name) => hasShape(classes.body(name), value));
    if (fitting.length === 1) return fitting[0];
    if (fitting.length > 1) {
      const form = withClassForm(fitting[0], value);
      throw new ValueError(`the stored values here are of the classes ${listNames(fitting)}; name one, as in ${form}`);
    }
    // Among values of one class, another kind of JSON is a slip, which that class will report.
    if (stored.length === 1 && !isMixed) return stored[0];
    isMixed = true;
  }
  const told = isAbstract ? classThatJsonTells(value) : declaredName;
  if (told !== undefined) return told;
  const form = withClassForm(likelyClass(value, declared), value);
  throw new ValueError(`Kryo stores this value's Java class, and no stored value tells it; name it, as in ${form}`);
}
