import duckdb from "@duckdb/node-bindings";
import { escapeJson } from "../../values/half-pairs";
import { formatJson } from "../../values/json";
import { getField, isObject, isOpaque, type Value, type ValueObject } from "../../values/value";
import {
  FIELD_LIST,
  pairsShape,
  storedFields,
  widerScalar,
  type DecimalShape,
  type ListShape,
  type MapShape,
  type ScalarShape,
  type Shape,
  type StructShape,
} from "../shape";
import { asInteger, bignumBytes, decimalType, FIXED_TYPES, type FixedType } from "./scalars";
import { Slots, StringSlots } from "./slots";

/** Gathers values for one vector. */
export interface VectorWriter {
  /** Throws WIDENED after widening its shape for a value that does not fit. The writer is then of no more use. */
  add(value: Value): void;
  moveTo(vector: duckdb.Vector): void;
}

/** Roughly how many bytes have been gathered beyond the rows' own slots. */
export interface Weight {
  bytes: number;
}

export const WIDENED = new Error("a column was widened");

function widen(shape: Shape, wider: Shape): never {
  Object.assign(shape, wider);
  throw WIDENED;
}

function fixedWriter(shape: Shape, type: FixedType): VectorWriter {
  const slots = new Slots(type.width);
  return {
    add(value) {
      if (value === null) return slots.addNull();
      const at = slots.add();
      if (!type.write(slots.data, at, value)) widen(shape, { sql: widerScalar(shape.sql, value) });
    },
    moveTo: (vector) => slots.moveTo(vector),
  };
}

function decimalWriter(shape: DecimalShape): VectorWriter {
  const writer = fixedWriter(shape, decimalType(shape.precision, shape.scale ?? 0));
  if (shape.scale !== undefined) return writer;
  return {
    ...writer,
    add(value) {
      if (value === null) return writer.add(value);
      const scale = (typeof value === "string" && /\.(\d+)$/.exec(value)?.[1].length) || 0;
      widen(shape, { ...shape, scale: Math.min(scale, shape.precision) });
    },
  };
}

function asBytes(value: Value): Uint8Array | undefined {
  if (!isObject(value) || typeof value.$bytes !== "string" || Object.keys(value).length > 1) return undefined;
  const bytes = Buffer.from(value.$bytes, "base64");
  return bytes.toString("base64") === value.$bytes ? bytes : undefined;
}

function stringWriter(shape: ScalarShape, weight: Weight): VectorWriter {
  const { sql } = shape;
  const slots = new StringSlots();
  return {
    add(value) {
      if (value === null) return slots.addNull();
      if (sql === "VARCHAR" && typeof value === "string") {
        weight.bytes += value.length;
        return slots.addText(value);
      }
      if (sql === "JSON") {
        const json = escapeJson(formatJson(value));
        weight.bytes += json.length;
        return slots.addEscaped(json);
      }
      const integer = sql === "BIGNUM" ? asInteger(value) : undefined;
      const bytes = sql === "BLOB" ? asBytes(value) : integer === undefined ? undefined : bignumBytes(integer);
      if (!bytes) widen(shape, { sql: widerScalar(sql, value) });
      weight.bytes += bytes.length;
      slots.addBytes(bytes);
    },
    moveTo: (vector) => slots.moveTo(vector),
  };
}

/** duckdb_list_entry: uint64 offset into the child vector, uint64 length. `addItems` gives the length. */
function sequenceWriter(
  weight: Weight,
  addItems: (value: Value) => number,
  moveItems: (child: duckdb.Vector) => void,
): VectorWriter {
  const slots = new Slots(16);
  let items = 0;
  return {
    add(value) {
      if (value === null) return slots.addNull();
      const [length, at] = [addItems(value), slots.add()];
      slots.data.setUint32(at, items, true);
      slots.data.setUint32(at + 8, length, true);
      items += length;
      weight.bytes += 64 * length;
    },
    moveTo(vector) {
      duckdb.list_vector_reserve(vector, items);
      duckdb.list_vector_set_size(vector, items);
      moveItems(duckdb.list_vector_get_child(vector));
      slots.moveTo(vector);
      items = 0;
    },
  };
}

function listWriter(shape: ListShape, weight: Weight): VectorWriter {
  const elements = vectorWriter(shape.element, weight);
  const addItems = (list: Value): number => {
    if (!Array.isArray(list)) widen(shape, { sql: "JSON" });
    for (const element of list) elements.add(element);
    return list.length;
  };
  return sequenceWriter(weight, addItems, (child) => elements.moveTo(child));
}

/** A map with VARCHAR keys reads back as an object, and any other as pairs, so each takes only that form. */
function mapWriter(shape: MapShape, weight: Weight): VectorWriter {
  const parts = [vectorWriter(shape.key, weight), vectorWriter(shape.value, weight)];
  const [keys, values] = parts;
  const addPairs = (pairs: Value[]): number => {
    if (shape.key.sql === "VARCHAR") widen(shape, pairsShape(shape));
    for (const pair of pairs) {
      const isPair = isObject(pair) && Object.keys(pair).join() === "key,value";
      if (!isPair || pair.key === null) widen(shape, pairsShape(shape));
      keys.add(pair.key);
      values.add(pair.value);
    }
    return pairs.length;
  };
  const addItems = (map: Value): number => {
    if (Array.isArray(map)) return addPairs(map);
    if (shape.key.sql === "UNKNOWN") widen(shape.key, { sql: "VARCHAR" });
    if (shape.key.sql !== "VARCHAR" || !isObject(map) || isOpaque(map)) widen(shape, { sql: "JSON" });
    const names = Object.keys(map);
    for (const name of names) {
      keys.add(name);
      values.add((map as ValueObject)[name]);
    }
    return names.length;
  };
  return sequenceWriter(weight, addItems, (child) => moveFields(parts, child));
}

function moveFields(writers: readonly VectorWriter[], struct: duckdb.Vector): void {
  writers.forEach((writer, index) => writer.moveTo(duckdb.struct_vector_get_child(struct, index)));
}

function hasJust(object: ValueObject, names: readonly string[]): boolean {
  let index = 0;
  for (const name in object) if (name !== names[index++]) return false;
  return index === names.length;
}

function structWriter(shape: StructShape, weight: Weight): VectorWriter {
  const slots = new Slots(0);
  const fields = storedFields(shape);
  const [names, declared] = [fields, shape.fields].map((some) => some.map(({ name }) => name));
  const writers = fields.map((field) => vectorWriter(field.shape, weight));
  const addIrregular = (object: ValueObject): void => {
    const own = Object.keys(object);
    const strays = own.filter((name) => !names.includes(name));
    const added = strays.flatMap((stray) => shape.spare.find(({ name }) => name === stray) ?? []);
    if (added.length < strays.length || own.includes(FIELD_LIST)) widen(shape, { sql: "JSON" });
    if (added.length > 0 || !shape.extra) widen(shape, { ...shape, extra: [...(shape.extra ?? []), ...added] });
    const list = JSON.stringify(own);
    names.forEach((name, index) => writers[index].add(name === FIELD_LIST ? list : (getField(object, name) ?? null)));
  };
  return {
    add(value) {
      if (value === null) {
        slots.addNull();
        for (const writer of writers) writer.add(null);
        return;
      }
      if (!isObject(value) || declared.includes(FIELD_LIST)) widen(shape, { sql: "JSON" });
      slots.add();
      if (!hasJust(value, declared)) return addIrregular(value);
      for (let index = 0; index < writers.length; index++) {
        writers[index].add(index < declared.length ? value[declared[index]] : null);
      }
    },
    moveTo(vector) {
      moveFields(writers, vector);
      slots.moveTo(vector);
    },
  };
}

export function vectorWriter(shape: Shape, weight: Weight): VectorWriter {
  if (shape.sql === "DECIMAL") return decimalWriter(shape);
  if (shape.sql === "LIST") return listWriter(shape, weight);
  if (shape.sql === "MAP") return mapWriter(shape, weight);
  if (shape.sql === "STRUCT") return structWriter(shape, weight);
  const fixed = FIXED_TYPES[shape.sql];
  return fixed ? fixedWriter(shape, fixed) : stringWriter(shape, weight);
}
