import { DuckDBTypeId as Id, DuckDBVector, type DuckDBStructType, type DuckDBType } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { bytesValue } from "../../codecs/binary";
import { mapValue } from "../../codecs/map-form";
import { parseJson } from "../../values/json";
import type { FieldType, ScalarKind, ValueType } from "../../values/type";
import { setField, type Value, type ValueObject } from "../../values/value";
import { restoreNames, unescapeText } from "../names";
import { FIELD_LIST, type ScalarSql } from "../shape";
import { decimalType, FIXED_TYPES, timestampType, type FixedType } from "./scalars";
import { LONGEST_INLINE, STRING_WIDTH } from "./slots";

/** Turns the vectors of one DuckDB type into values in their JSON form. */
export interface VectorReader {
  type: ValueType;
  read(vector: duckdb.Vector, count: number): Value[];
}

function reader(type: ValueType, open: (vector: duckdb.Vector, count: number) => (row: number) => Value): VectorReader {
  return {
    type: { ...type, nullable: true },
    read(vector, count) {
      if (count === 0) return [];
      const mask = duckdb.vector_get_validity(vector, 8 * Math.ceil(count / 64)) as Uint8Array | null;
      const valueAt = open(vector, count);
      const values: Value[] = [];
      for (let row = 0; row < count; row++)
        values.push(!mask || mask[row >> 3] & (1 << (row & 7)) ? valueAt(row) : null);
      return values;
    },
  };
}

function dataOf(vector: duckdb.Vector, size: number): DataView<ArrayBuffer> {
  const { buffer, byteOffset } = duckdb.vector_get_data(vector, size);
  return new DataView(buffer as ArrayBuffer, byteOffset, size);
}

function fixedReader(type: ValueType, { width, read }: FixedType): VectorReader {
  return reader(type, (vector, count) => {
    const data = dataOf(vector, count * width);
    return (row) => read(data, row * width);
  });
}

function stringReader(type: ValueType, decode: (bytes: Buffer, start: number, end: number) => Value): VectorReader {
  return reader(type, (vector, count) => {
    const data = dataOf(vector, count * STRING_WIDTH);
    const slots = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
    return (row) => {
      const at = row * STRING_WIDTH;
      const length = data.getUint32(at, true);
      if (length <= LONGEST_INLINE) return decode(slots, at + 4, at + 4 + length);
      const { buffer, byteOffset } = duckdb.get_data_from_pointer(data.buffer, data.byteOffset + at + 8, length);
      return decode(Buffer.from(buffer, byteOffset, length), 0, length);
    };
  });
}

function textOf(bytes: Buffer, start: number, end: number): string {
  return unescapeText(bytes.toString("utf8", start, end));
}

/** DuckDB writes NaN and the infinities into JSON bare, where we quote them. */
function jsonOf(bytes: Buffer, start: number, end: number): Value {
  const text = textOf(bytes, start, end);
  if (!/NaN|Infinity/.test(text)) return parseJson(text);
  return parseJson(
    text.replace(/"(?:[^"\\]|\\.)*"|(NaN|-?Infinity)/g, (whole, bare?: string) => (bare ? `"${bare}"` : whole)),
  );
}

function sequenceReader(
  type: ValueType,
  openItems: (child: duckdb.Vector, count: number) => (start: number, end: number) => Value,
): VectorReader {
  return reader(type, (vector, count) => {
    const entries = dataOf(vector, count * 16);
    const slice = openItems(duckdb.list_vector_get_child(vector), duckdb.list_vector_get_size(vector));
    return (row) => {
      const start = entries.getUint32(row * 16, true);
      return slice(start, start + entries.getUint32(row * 16 + 8, true));
    };
  });
}

function readFields(readers: readonly VectorReader[], struct: duckdb.Vector, count: number): Value[][] {
  return readers.map((field, index) => field.read(duckdb.struct_vector_get_child(struct, index), count));
}

function structReader({ entryNames, entryTypes }: DuckDBStructType): VectorReader {
  const isTuple = entryNames.every((name) => name === "");
  const names = isTuple ? entryNames.map((_, index) => `f${index}`) : restoreNames(entryNames);
  const readers = entryTypes.map(vectorReader);
  const listAt = names.indexOf(FIELD_LIST);
  const usual = [...names.keys()].slice(0, listAt < 0 ? undefined : listAt);
  const fields = names.map((name, index): FieldType => ({ name, type: readers[index].type }));
  const type: ValueType = {
    kind: "record",
    role: isTuple ? "tuple" : undefined,
    fields: usual.map((index) => fields[index]),
  };
  if (listAt >= 0) type.subclasses = [{ kind: "record", fields: fields.toSpliced(listAt, 1) }];
  const listed = (list: Value): number[] =>
    (parseJson(list as string) as string[]).map((name) => names.indexOf(name)).filter((index) => index >= 0);
  return reader(type, (vector, count) => {
    const columns = readFields(readers, vector, count);
    return (row) => {
      const object: ValueObject = {};
      const list = listAt < 0 ? null : columns[listAt][row];
      for (const index of list === null ? usual : listed(list)) setField(object, names[index], columns[index][row]);
      // A query may have set a field that the list does not name.
      for (let index = 0; listAt >= 0 && index < names.length; index++) {
        if (index !== listAt && columns[index][row] !== null) setField(object, names[index], columns[index][row]);
      }
      return object;
    };
  });
}

/** What only a query can make, such as an interval or a UUID, is shown as DuckDB prints it. */
function plainReader(kind: ScalarKind, type: DuckDBType): VectorReader {
  return reader({ kind }, (vector, count) => {
    const items = DuckDBVector.create(vector, count, type);
    return (row) => {
      const item = items.getItem(row);
      return typeof item === "object" && item !== null ? String(item) : item;
    };
  });
}

const FIXED: Partial<Record<Id, [ScalarKind, ScalarSql]>> = {
  [Id.BOOLEAN]: ["boolean", "BOOLEAN"],
  [Id.TINYINT]: ["byte", "TINYINT"],
  [Id.SMALLINT]: ["short", "SMALLINT"],
  [Id.INTEGER]: ["int", "INTEGER"],
  [Id.BIGINT]: ["long", "BIGINT"],
  [Id.HUGEINT]: ["bigint", "HUGEINT"],
  [Id.FLOAT]: ["float", "FLOAT"],
  [Id.DOUBLE]: ["double", "DOUBLE"],
  [Id.DATE]: ["date", "DATE"],
  [Id.TIME]: ["time", "TIME"],
  [Id.TIME_NS]: ["time", "TIME_NS"],
  [Id.TIMESTAMP]: ["datetime", "TIMESTAMP"],
  [Id.TIMESTAMP_NS]: ["datetime", "TIMESTAMP_NS"],
  [Id.TIMESTAMP_TZ]: ["instant", "TIMESTAMPTZ"],
  [Id.TIMESTAMP_TZ_NS]: ["instant", "TIMESTAMPTZ_NS"],
};

export function vectorReader(type: DuckDBType): VectorReader {
  const [kind, sql] = FIXED[type.typeId] ?? [];
  if (kind && sql) return fixedReader({ kind }, FIXED_TYPES[sql] as FixedType);
  switch (type.typeId) {
    case Id.SQLNULL:
      return { type: { kind: "void", nullable: true }, read: (_, count) => new Array<Value>(count).fill(null) };
    case Id.VARCHAR:
      return type.alias === "JSON"
        ? stringReader({ kind: "dynamic" }, jsonOf)
        : stringReader({ kind: "string" }, textOf);
    case Id.BLOB:
      return stringReader({ kind: "bytes" }, (bytes, start, end) => bytesValue(bytes.subarray(start, end)));
    case Id.DECIMAL:
      return fixedReader(
        { kind: "decimal", precision: type.width, scale: type.scale },
        decimalType(type.width, type.scale),
      );
    case Id.TIMESTAMP_S:
    case Id.TIMESTAMP_MS:
      return fixedReader({ kind: "datetime" }, timestampType(type.typeId === Id.TIMESTAMP_S ? 1n : 1000n, false));
    case Id.STRUCT:
      return structReader(type);
    case Id.LIST: {
      const elements = vectorReader(type.valueType);
      return sequenceReader({ kind: "list", element: elements.type }, (child, count) => {
        const items = elements.read(child, count);
        return (start, end) => items.slice(start, end);
      });
    }
    case Id.ARRAY: {
      const elements = vectorReader(type.valueType);
      return reader({ kind: "list", element: elements.type }, (vector, count) => {
        const items = elements.read(duckdb.array_vector_get_child(vector), count * type.length);
        return (row) => items.slice(row * type.length, (row + 1) * type.length);
      });
    }
    case Id.MAP: {
      const parts = [vectorReader(type.keyType), vectorReader(type.valueType)];
      return sequenceReader({ kind: "map", key: parts[0].type, value: parts[1].type }, (child, count) => {
        const [keys, values] = readFields(parts, child, count);
        const pairs = keys.map((key, index) => ({ key, value: values[index] }));
        return (start, end) => mapValue(parts[0].type, pairs.slice(start, end));
      });
    }
    case Id.UNION: {
      const members = type.memberTypes.map(vectorReader);
      const tag = fixedReader({ kind: "byte" }, FIXED_TYPES.TINYINT as FixedType);
      return reader({ kind: "dynamic" }, (vector, count) => {
        const [tags, ...columns] = readFields([tag, ...members], vector, count);
        return (row) => columns[(tags[row] as number) & 0xff][row];
      });
    }
    case Id.UTINYINT:
    case Id.USMALLINT:
    case Id.UINTEGER:
    case Id.UBIGINT:
    case Id.UHUGEINT:
    case Id.BIGNUM:
      return plainReader("bigint", type);
    default:
      return plainReader("string", type);
  }
}
