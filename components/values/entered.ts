import { expectBigInt } from "@/lib/values/expect";
import { formatJson, parseJson } from "@/lib/values/json";
import { isTextType, supportOf, type ValueType } from "@/lib/values/type";
import { getField, isObject, isOpaque, setField, type Value, type ValueObject } from "@/lib/values/value";
import { atPath, mismatch, ValueError } from "@/lib/values/value-error";
import { messageOf } from "../api";
import { formatTime } from "../format";
import { bytesFromHex, bytesOf, classOf, fieldsOf, hexOf, type RecordType } from "./parts";

/** A value while it is being typed. The server has the last word on whether it fits. */
export type Entered =
  /** Null, or what cannot be edited. */
  | { form: "fixed"; value: Value }
  | { form: "text" | "json"; text: string }
  /** `marks` are such as `$class` and `$kind`. */
  | { form: "fields"; type: RecordType; fields: Entered[]; marks: ValueObject };

export const NULL_ENTERED: Entered = { form: "fixed", value: null };

const JSON_KINDS = new Set(["list", "map", "choice", "union", "dynamic", "void"]);
const INTEGER_KINDS = new Set(["byte", "short", "int", "long", "bigint"]);
/** A text box would change these, or hide them: carriage returns, other controls, and halves of a surrogate pair. */
const NEEDS_ESCAPES = /(?![\n\t])[\p{Cc}\p{Cs}]/u;
const UTC_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d)?(\.\d{1,3})? ?(?:Z|UTC)$/i;

export function isEditable(type: ValueType, value?: Value): boolean {
  return supportOf(type).level === "editable" && !isOpaque(value);
}

/** It is typed in one line, so it can be edited in place. */
export function isScalar(type: ValueType): boolean {
  return type.kind !== "record" && !JSON_KINDS.has(type.kind);
}

export function isNumeric({ kind, unit }: ValueType): boolean {
  return unit === undefined && (INTEGER_KINDS.has(kind) || kind === "float" || kind === "double" || kind === "decimal");
}

export function enteredOf(type: ValueType, value: Value): Entered {
  if (value === null || !isEditable(type, value)) return { form: "fixed", value };
  const asJson: Entered = { form: "json", text: formatJson(value, "  ") };
  if (type.kind === "record") return (isObject(value) && enteredRecord(type, value)) || asJson;
  if (!isScalar(type)) return asJson;
  const bytes = type.kind === "bytes" && bytesOf(value);
  if (bytes) return { form: "text", text: hexOf(bytes) };
  if (typeof value === "string") return NEEDS_ESCAPES.test(value) ? asJson : { form: "text", text: value };
  if (typeof value === "object") return asJson;
  return { form: "text", text: (type.unit && formatTime(value)) || formatJson(value) };
}

function enteredRecord(declared: RecordType, value: ValueObject): Entered | undefined {
  const type = classOf(declared, value);
  if (!type || type.fields.some(({ name }) => getField(value, name) === undefined)) return undefined;
  const marks = Object.entries(value).filter(([name]) => !type.fields.some((field) => field.name === name));
  const fields = fieldsOf(type).map((field) => enteredOf(field.type, value[field.name]));
  return { form: "fields", type, fields, marks: Object.fromEntries(marks) };
}

/** A value that shows the shape of the JSON to type. */
function sampleOf(type: ValueType): Value {
  switch (type.kind) {
    case "list":
      return [sampleOf(type.element)];
    case "map":
      return isTextType(type.key)
        ? { [String(sampleOf(type.key))]: sampleOf(type.value) }
        : [{ key: sampleOf(type.key), value: sampleOf(type.value) }];
    case "record":
      return Object.fromEntries(
        type.fields.map(({ name, type: inner }) => [name, isLastAccess(type, name) ? Date.now() : sampleOf(inner)]),
      );
    case "choice":
      return { [type.options[0].name]: sampleOf(type.options[0].type) };
    case "union":
      return sampleOf(type.options[0]);
    case "enum":
      return type.symbols[0] ?? "";
    case "boolean":
      return false;
    case "bytes":
      return { $bytes: "" };
    case "decimal":
      return "0";
    default:
      return isNumeric(type) || type.unit ? 0 : isScalar(type) && type.kind !== "opaque" ? "" : null;
  }
}

/** A new value with a time to live starts its life now: at zero, Flink would drop it as expired. */
function isLastAccess(type: RecordType, field: string): boolean {
  return type.role === "ttl" && field === "lastAccess";
}

/** What the editor of a new value starts with. Numbers start empty, so that none is written that nobody typed. */
export function blankOf(type: ValueType, marks: ValueObject = {}): Entered {
  if (!isEditable(type)) return NULL_ENTERED;
  if (type.kind === "record") {
    const fields = fieldsOf(type).map(({ name, type: inner }) =>
      isLastAccess(type, name) ? enteredOf(inner, Date.now()) : blankOf(inner),
    );
    return { form: "fields", type, fields, marks };
  }
  if (!isScalar(type)) return { form: "json", text: formatJson(sampleOf(type), "  ") };
  return { form: "text", text: type.kind === "boolean" || type.kind === "enum" ? String(sampleOf(type)) : "" };
}

function parseTime(text: string): Value {
  if (/^[+-]?\d+$/.test(text)) return expectBigInt(text);
  const [, day, minute, second = ":00", fraction = "."] = UTC_TIME.exec(text) ?? [];
  const iso = `${day}T${minute}${second}${fraction.padEnd(4, "0")}Z`;
  const ms = Date.parse(iso);
  // JavaScript takes 30 February for a day in March.
  if (Number.isNaN(ms) || new Date(ms).toISOString() !== iso)
    throw mismatch("epoch milliseconds, or a time such as 2025-01-31 12:00:00 UTC", text);
  return ms;
}

function parseNumber(text: string): Value {
  if (/^[+-]?\d+$/.test(text) && text !== "-0") return parseJson(String(BigInt(text)));
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text))) return Number(text);
  if (["NaN", "Infinity", "-Infinity"].includes(text)) return text;
  throw mismatch("a number, NaN, Infinity or -Infinity", text);
}

function parseBytes(text: string): Value {
  if (!/^(\s*[0-9a-f]{2})*$/i.test(text)) throw mismatch("pairs of hex digits", text);
  return { $bytes: btoa(Array.from(bytesFromHex(text), (byte) => String.fromCharCode(byte)).join("")) };
}

function parseText(type: ValueType, typed: string): Value {
  if (isTextType(type)) return typed;
  const text = typed.trim();
  if (type.unit) return parseTime(text);
  if (INTEGER_KINDS.has(type.kind)) {
    if (!/^[+-]?\d+$/.test(text)) throw mismatch("a whole number", text);
    return parseJson(String(BigInt(text)));
  }
  if (type.kind === "float" || type.kind === "double") return parseNumber(text);
  if (type.kind === "boolean") {
    if (text !== "true" && text !== "false") throw mismatch("true or false", text);
    return text === "true";
  }
  return type.kind === "bytes" ? parseBytes(text) : text;
}

/** Throws a ValueError with the path to what does not parse. */
export function valueOf(type: ValueType, entered: Entered): Value {
  switch (entered.form) {
    case "fixed":
      return entered.value;
    case "text":
      return parseText(type, entered.text);
    case "json":
      try {
        return parseJson(entered.text);
      } catch (error) {
        throw new ValueError(messageOf(error).replace(/^This/, "this").replace(/\.$/, ""));
      }
    case "fields": {
      const record = { ...entered.marks };
      fieldsOf(entered.type).forEach(({ name, type: inner }, index) =>
        setField(
          record,
          name,
          atPath(name, () => valueOf(inner, entered.fields[index])),
        ),
      );
      return record;
    }
  }
}

/** What is typed into "Go to key": text for a simple key, JSON for any other. */
export function keyOf(type: ValueType, text: string): Value {
  return valueOf(type, { form: isScalar(type) && type.kind !== "opaque" ? "text" : "json", text });
}

export function keyText(type: ValueType, key: Value): string {
  const entered = enteredOf(type, key);
  return entered.form === "text" ? entered.text : formatJson(key);
}
