import { SavescopeError } from "../../bytes/errors";
import type { TableOutline } from "../../tables/model";
import { expectDecimal } from "../../values/decimal";
import { expectInt, expectLong } from "../../values/expect";
import { expectEpochMillis } from "../../values/time";
import type { ValueType } from "../../values/type";
import { mismatch, ValueError } from "../../values/value-error";
import { quoteText } from "../names";
import type { Shape } from "../shape";
import { asText, fieldSql, isSpelledOut, spelledTime, type NamedTable } from "./field-sql";
import { findField, hasParts, isUntyped } from "./fields";
import { TESTS, type Condition } from "./model";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)$/;
const FLOATING = /^([+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|NaN|-?Infinity)$/i;
const INTEGER_BITS = { byte: 8, short: 16, int: 32 } as const;
const TYPED_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)?)? ?(Z|UTC|[+-]\d\d:\d\d)?$/i;
/** Decimals of mixed scale compare exactly up to this many digits after the point, and as doubles beyond 20 before it. */
const MIXED_DECIMAL = "DECIMAL(38,18)";

/** Epoch milliseconds, or a date with or without a time, which is in UTC unless it names its zone. */
function parseMillis(text: string): bigint {
  if (/^[+-]?\d+$/.test(text)) return expectLong(text);
  const [, date, minutes = "00:00", seconds = ":00", zone = "Z"] = TYPED_TIME.exec(text) ?? [];
  if (!date) throw mismatch('a time such as "2025-01-31 23:59 UTC", or epoch milliseconds,', text);
  return expectEpochMillis(`${date}T${minutes}${seconds}${/^[+-]/.test(zone) ? zone : "Z"}`);
}

/** DuckDB casts quoted text to the column's type, and would round it to do so. So it is checked first. */
function literal(type: ValueType, given: string): string {
  const text = given.trim();
  const expect = (isFit: boolean, wanted: string): string => {
    if (!isFit) throw mismatch(wanted, given);
    return quoteText(text);
  };
  switch (type.kind) {
    case "byte":
    case "short":
    case "int":
      return quoteText(String(expectInt(text, INTEGER_BITS[type.kind])));
    case "long":
      // A snapshot does not say which of a job's own longs are times.
      return quoteText(String(type.unit || TYPED_TIME.test(text) ? parseMillis(text) : expectLong(text)));
    case "bigint":
      return expect(/^[+-]?\d+$/.test(text), "a whole number");
    case "float":
    case "double":
      return expect(FLOATING.test(text), "a number");
    case "decimal":
      return `${expect(NUMBER.test(text), "a number")}::DECIMAL(38,${expectDecimal(text).scale})`;
    case "boolean":
      return expect(text === "true" || text === "false", "true or false");
    case "bytes":
      return `unhex(${expect(/^([0-9a-f]{2})*$/i.test(text), "pairs of hex digits")})`;
    case "date":
      return expect(!text.includes(":"), "a date with no time");
    default:
      if (hasParts(type)) throw new ValueError("it has parts, so choose one of them to compare");
      return quoteText(["time", "datetime", "instant"].includes(type.kind) ? text : given);
  }
}

function compare(sql: string, shape: Shape, type: ValueType, operator: string, given: string): string {
  const text = asText(sql, shape);
  const time = spelledTime(sql, shape, type);
  if (time && operator !== "=" && operator !== "!=") return `${time} ${operator} ${literal(type, given)}`;
  if (time) return `${text}::VARCHAR ${operator} ${literal(type, given)}`;
  if (!isSpelledOut(shape, type) && !isUntyped(type)) return `${sql} ${operator} ${literal(type, given)}`;
  const isText = isUntyped(type)
    ? !NUMBER.test(given)
    : !["byte", "short", "int", "long", "bigint", "float", "double", "decimal"].includes(type.kind);
  // Where the snapshot gives no type, text that looks like a number is still text.
  if (isText || (isUntyped(type) && shape.sql === "VARCHAR")) return `${text} ${operator} ${quoteText(given)}`;
  const number = type.unit ? String(parseMillis(given.trim())) : given.trim();
  if (!FLOATING.test(number)) throw mismatch("a number", given);
  const as = (sqlType: string): string =>
    `try_cast(${text} AS ${sqlType}) ${operator} try_cast(${quoteText(number)} AS ${sqlType})`;
  return `coalesce(${as(MIXED_DECIMAL)}, ${as("DOUBLE")})`;
}

function conditionSql(outline: TableOutline, table: NamedTable, { field: name, test, value }: Condition): string {
  const field = findField(outline, name);
  const { sql, shape, isList } = fieldSql(table, field);
  const passes = (subject: string): string => {
    if (!TESTS.includes(test)) throw new ValueError(`there is no test "${test}"; they are ${TESTS.join(", ")}`);
    if (test === "is null" || test === "is not null") return `${subject} ${test.toUpperCase()}`;
    if (value === undefined) throw new ValueError("a value is needed");
    if (test !== "contains" && test !== "starts with") return compare(subject, shape, field.type, test, String(value));
    return `${test.replace(" ", "_")}(${asText(subject, shape)}, ${quoteText(String(value))})`;
  };
  try {
    return isList ? `len(list_filter(${sql}, lambda item: ${passes("item")})) > 0` : passes(sql);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    throw new SavescopeError({ problem: `in the filter on ${name}, ${error.problem}` }, { cause: error });
  }
}

/** One SQL condition, in which every name and value is quoted. */
export function conditionsSql(outline: TableOutline, table: NamedTable, conditions: readonly Condition[]): string {
  return conditions.map((condition) => conditionSql(outline, table, condition)).join(" AND ") || "true";
}
