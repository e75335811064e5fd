import { expectDecimal, formatDecimal, rescale } from "../../values/decimal";
import { expectDate, expectDateTime, expectInstant, formatDateTime, formatInstant } from "../../values/time";
import type { ValueType } from "../../values/type";
import { getField, isObject, type Value } from "../../values/value";

/**
 * A value as `read` would give it for its inferred type. A column is widened to text by any value that would not come
 * back as it went in, such as 1.5 among decimals of two places, or an instant with an offset.
 */
export function sqlValue(value: Value, type: ValueType): Value {
  if (value === null) return null;
  switch (type.kind) {
    case "long":
    case "bigint":
      return typeof value === "number" ? BigInt(value) : value;
    case "double":
      return typeof value === "bigint" ? Number(value) : value;
    case "decimal": {
      const { scale = 0 } = type;
      const unscaled = rescale(expectDecimal(value), scale);
      return unscaled === undefined ? value : formatDecimal({ unscaled, scale });
    }
    case "date":
      return expectDate(value) && value;
    case "datetime":
      return formatDateTime(expectDateTime(value));
    case "instant":
      return formatInstant(expectInstant(value));
    case "list":
      return Array.isArray(value) ? value.map((item) => sqlValue(item, type.element)) : value;
    case "record":
      if (!isObject(value) || Object.keys(value).length > type.fields.length) return value;
      return Object.fromEntries(
        type.fields.map(({ name, type }) => [name, sqlValue(getField(value, name) ?? null, type)]),
      );
    default:
      return value;
  }
}
