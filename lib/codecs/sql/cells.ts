import { expectString } from "../../values/expect";
import { expectBytes } from "../binary";
import { readRest, writeValue, type Codec } from "../codec";
import { converted, EPOCH_DAYS, epochTime, scaledDecimal, timeOfDay } from "../conversions";
import { booleanCodec, byteCodec } from "../flink/primitives";
import { arrayContent, mapContent, rowContent } from "./containers";
import { BARE_TYPE, UnknownType, type LogicalType } from "./logical-type";
import { binaryContent, doubleLE, floatLE, intLE, isCompact, longLE, shortLE, textContent } from "./scalars";
import { timestampKind, wideDecimalContent, wideTimestamp } from "./scalars";
import type { Cell, Content } from "./section";
import { variantContent } from "./variant";

type Layout = Omit<Cell, "takesNull">;

const UNBOUNDED = 2 ** 31 - 1;

const FIXED_TYPES = new Map<string, Codec>([
  ["BOOLEAN", booleanCodec],
  ["TINYINT", byteCodec],
  ["SMALLINT", shortLE],
  ["INTEGER", intLE],
  ["BIGINT", longLE],
  ["FLOAT", floatLE],
  ["DOUBLE", doubleLE],
  ["DATE", converted(intLE, EPOCH_DAYS)],
  // Flink's planner calls a time TIME(0) whatever it holds, so the declared precision is not checked.
  ["TIME_WITHOUT_TIME_ZONE", converted(intLE, timeOfDay(3))],
  ["INTERVAL_YEAR_MONTH", { ...intLE, type: { kind: "int", name: "INTERVAL in months" } }],
  ["INTERVAL_DAY_TIME", { ...longLE, type: { kind: "long", name: "INTERVAL in milliseconds" } }],
]);

function inSlot({ type, length, read, write }: Codec): Layout {
  return { type, read, write, storage: "slot", width: length };
}

function stored(storage: Cell["storage"], { type, read, write }: Content): Layout {
  return { type, read, write, storage, width: 8 };
}

function stringLayout({ root, size }: LogicalType): Layout {
  const isText = root.endsWith("CHAR");
  const layout = stored("short", isText ? textContent : binaryContent);
  if (size === UNBOUNDED) return layout;
  return {
    ...layout,
    type: { ...layout.type, name: `${root}(${size})` },
    breach(value) {
      const { length } = isText ? [...expectString(value)] : expectBytes(value);
      return length > size ? `at most ${size} ${isText ? "characters" : "bytes"}` : undefined;
    },
  };
}

function timestampLayout(type: LogicalType): Layout {
  const kind = timestampKind(type);
  const layout = isCompact(type)
    ? inSlot(converted(longLE, epochTime(kind, 3)))
    : stored("timestamp", wideTimestamp(kind, longLE, intLE));
  return {
    ...layout,
    type: { ...layout.type, name: `TIMESTAMP${kind === "instant" ? "_LTZ" : ""}(${type.size})` },
    breach(value) {
      const digits = /\.(\d*[1-9])/.exec(expectString(value))?.[1].length ?? 0;
      return digits > type.size ? `a time with at most ${type.size} digits after the second` : undefined;
    },
  };
}

/** The bytes of the inner serializer. As their end is known, what it cannot decode hides nothing else. */
export function rawContent(inner: Codec): Content {
  return {
    type: inner.type,
    read(input, form) {
      const value = readRest(inner, input, form);
      input.expectEnd("a RAW value");
      return value;
    },
    write: (output, value) => writeValue(inner, output, value),
  };
}

function layoutOf(type: LogicalType): Layout {
  const fixed = FIXED_TYPES.get(type.root);
  if (fixed) return inSlot(fixed);
  switch (type.root) {
    case "CHAR":
    case "VARCHAR":
    case "BINARY":
    case "VARBINARY":
      return stringLayout(type);
    case "DECIMAL":
      if (isCompact(type)) return inSlot(converted(longLE, scaledDecimal(type.size, type.scale)));
      return stored("decimal", wideDecimalContent(type.size, type.scale));
    case "TIMESTAMP_WITHOUT_TIME_ZONE":
    case "TIMESTAMP_WITH_LOCAL_TIME_ZONE":
      return timestampLayout(type);
    default:
      return stored("pointer", contentOf(type));
  }
}

/**
 * A null decimal or timestamp that is not compact has two forms. The fields of a key are written by generated code,
 * which always reserves their space; any other row may come from there or from RowDataSerializer, which never does.
 */
function cellOf(type: LogicalType, place: "key" | "row" | "array"): Cell {
  const layout = layoutOf(type);
  const isWide = layout.storage === "decimal" || layout.storage === "timestamp";
  // A view that has a state of its own is a RAW around NullSerializer's one byte, and not SQL's null.
  const takesNull = type.nullable && layout.type.kind !== "void";
  const cell: Cell = { ...layout, type: { ...layout.type }, takesNull };
  if (type.nullable) cell.type.nullable = true;
  if (isWide && type.nullable && place === "row") cell.type.manyForms = true;
  // A stored key must be found again, even if it is longer or finer than its type declares.
  return place === "key" ? { ...cell, reservesForNull: isWide, breach: undefined } : cell;
}

/** The content of a type that is always behind a pointer. `isKey` is for the row that is a state's key. */
export function contentOf(type: LogicalType, isKey = false): Content {
  const element = (index: number): Cell => cellOf(type.children[index].type, "array");
  switch (type.root) {
    case "ROW":
    case "STRUCTURED_TYPE": {
      const names = new Set(type.children.map(({ name }) => name));
      const hasOwnNames = names.size === type.children.length && !["$kind", "$opaque"].some((name) => names.has(name));
      const fields = type.children.map((child, index) => ({
        name: hasOwnNames ? child.name : `f${index}`,
        cell: cellOf(child.type, isKey ? "key" : "row"),
      }));
      return rowContent(fields, type.className);
    }
    case "ARRAY":
      return arrayContent(element(0));
    case "MAP":
      return mapContent(element(0), element(1));
    case "MULTISET":
      return mapContent(element(0), cellOf({ ...BARE_TYPE, root: "INTEGER" }, "array"));
    case "VARIANT":
      return variantContent;
    default:
      if (type.raw) return rawContent(type.raw);
      throw new UnknownType(`the SQL type ${type.root}`);
  }
}
