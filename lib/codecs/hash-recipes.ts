import { findType, type FieldType, type ValueType } from "../values/type";
import { isObject, isOpaque, type Value, type ValueObject } from "../values/value";
import { ValueError } from "../values/value-error";
import { expectBytes } from "./binary";
import type { Codec } from "./codec";
import { JAVA_EITHER } from "./flink/choice";
import { rowKindOf } from "./flink/row";
import { AVRO_STYLES, foldHashes, JAVA_STYLES, SCALA_STYLES, type HashStyle } from "./hash-styles";
import { builtInHash, combineHash, stringHash } from "./java-hash";

/** One way in which a class may have written its hashCode. */
export interface HashRecipe {
  name: string;
  /** `key` is in its plain form. Undefined where this recipe cannot say. */
  hash(key: Value): number | undefined;
}

type RecordType = ValueType & { kind: "record" };
type Order = readonly FieldType[];

/** A style, and for each class of the user's the fields that it hashes, in order. */
interface Plan {
  style: HashStyle;
  orders: Map<RecordType, Order>;
}

const MOST_RECIPES = 6000;

/** Thrown where a recipe has no answer. It is made once, for speed. */
const NO_HASH = new ValueError("the recipe does not cover this key");

function arrangements(fields: Order, size: number): Order[] {
  if (size === 0) return [[]];
  return fields.flatMap((first, index) =>
    arrangements(fields.toSpliced(index, 1), size - 1).map((rest) => [first, ...rest]),
  );
}

/** The order, and its rivals: the same with one field left out, and each field alone. */
function withFewer(order: Order): Order[] {
  return [order, ...order.map((_, index) => order.toSpliced(index, 1)), ...order.map((field) => [field])];
}

function withSwaps(order: Order): Order[] {
  return order.flatMap((a, i) => order.slice(0, i).map((b, j) => order.with(i, b).with(j, a)));
}

/**
 * A snapshot lists fields by name, not as declared. These give ever fewer orders, and the first that stays within the
 * bound is used. Each has near misses among them: where stored keys cannot tell two orders apart, both must be there
 * to disagree on a new key.
 */
const SEARCHES: { mostFields: number; orders(fields: Order): Order[] }[] = [
  { mostFields: 5, orders: (fields) => fields.flatMap((_, index) => arrangements(fields, index + 1)) },
  { mostFields: 6, orders: (fields) => [...arrangements(fields, fields.length), ...withFewer(fields).slice(1)] },
  { mostFields: 30, orders: (fields) => [...withFewer(fields), ...withSwaps(fields)] },
];

function recordsIn(type: ValueType): RecordType[] {
  const found = new Set<RecordType>();
  findType(type, (inner) => void (inner.kind === "record" && !builtInHash(inner) && found.add(inner)));
  return [...found];
}

/** For every way to order the fields of these classes, the order of each. */
function orderings(classes: RecordType[], most: number): Map<RecordType, Order>[] {
  for (const search of SEARCHES) {
    if (classes.some(({ fields }) => fields.length > search.mostFields)) continue;
    const choices = classes.map(({ fields }) => (fields.length === 0 ? [[]] : search.orders(fields)));
    if (choices.reduce((product, { length }) => product * length, 1) > most) continue;
    return choices.reduce<Map<RecordType, Order>[]>(
      (maps, orders, index) => maps.flatMap((map) => orders.map((order) => new Map(map).set(classes[index], order))),
      [new Map()],
    );
  }
  return [];
}

/** Flink: RowUtils.deepHashCodeInternal. */
function rowFieldHash(type: ValueType, value: Value, plan: Plan): number {
  if (value === null) return 0;
  const isDeep = type.kind === "list" && !/^(boolean|short|char|int|long|float|double)\[]$/.test(type.name ?? "");
  if (!isDeep || !Array.isArray(value)) return 31 + javaHash(type, value, plan);
  if (type.name?.endsWith("Set")) throw NO_HASH;
  return foldHashes(
    value.map((item) => rowFieldHash(type.element, item, plan)),
    1,
  );
}

function recordHash(type: RecordType, record: ValueObject, plan: Plan): number {
  if (record.$class !== undefined) throw NO_HASH;
  const hashes = (hash: typeof javaHash, fields: Order = type.fields): number[] =>
    fields.map((field) => hash(field.type, record[field.name], plan));
  if (type.role === "tuple") return foldHashes(hashes(javaHash), 0);
  if (type.role === "row") return combineHash(rowKindOf(record), foldHashes(hashes(rowFieldHash), 1));
  return plan.style.fold(hashes(fieldHash, plan.orders.get(type)), type.name ?? "");
}

function fieldHash(type: ValueType, value: Value, plan: Plan): number {
  if (value === null) return plan.style.ofNull ?? 0;
  // Flink's boxes, such as LongValue, are objects to every style.
  const special = type.name?.startsWith("org.apache.flink.types.") ? undefined : plan.style.fields?.[type.kind];
  return special ? special(value, type) : javaHash(type, value, plan);
}

function javaHash(type: ValueType, value: Value, plan: Plan): number {
  if (value === null) return 0;
  if (isOpaque(value)) throw NO_HASH;
  const builtIn = builtInHash(type);
  if (builtIn) return builtIn(value);
  if (type.kind === "record" && isObject(value)) return recordHash(type, value, plan);
  if (type.kind === "bytes") return foldHashes([...new Int8Array(expectBytes(value))], 1);
  // An enum's own hash changes from run to run, so a class that works as a key hashes something else: mostly its name.
  if (type.kind === "enum" && typeof value === "string") return stringHash(value);
  if (type.kind === "list" && Array.isArray(value) && !type.name?.endsWith("Set")) {
    const hash = AVRO_STYLES.includes(plan.style) ? fieldHash : javaHash;
    return foldHashes(
      value.map((item) => hash(type.element, item, plan)),
      1,
    );
  }
  const side = type.kind === "choice" && type.name === JAVA_EITHER && isObject(value) && Object.keys(value)[0];
  const option = side && type.options.find(({ name }) => name === side);
  if (option) return javaHash(option.type, value[option.name], plan);
  throw NO_HASH;
}

function describe({ style, orders }: Plan): string {
  const lists = [...orders.values()].map((order) => `(${order.map(({ name }) => name).join(", ")})`);
  return [style.name, ...lists].join(" ");
}

function recipe(type: ValueType, plan: Plan, name = describe(plan)): HashRecipe {
  return {
    name,
    hash(key) {
      try {
        return javaHash(type, key, plan) | 0;
      } catch (error) {
        if (error instanceof ValueError) return undefined;
        throw error;
      }
    },
  };
}

function applicable(styles: HashStyle[], type: ValueType): HashStyle[] {
  return styles.filter((style) => !style.isVariant || findType(type, ({ kind }) => style.fields?.[kind]));
}

/**
 * Guesses at the hashCode of a key whose class is the job's own. None is to be trusted until it has put the stored keys
 * in their key groups. There are none for a type that holds a map or a set, whose bytes have no fixed order.
 */
export function hashRecipes(codec: Codec): HashRecipe[] {
  const { type, hashCode } = codec;
  if (hashCode) return [{ name: "the type's own hashCode", hash: hashCode }];
  if (type.kind === "enum" || findType(type, ({ kind, name }) => kind === "map" || name?.endsWith("Set"))) return [];

  const classes = recordsIn(type).filter(({ role }) => role !== "tuple" && role !== "row");
  const asStored = (style: HashStyle): Plan => ({ style, orders: new Map() });
  if (classes.length === 0) return [recipe(type, asStored(JAVA_STYLES[0]), "Flink's and the JDK's hashCode")];

  const has = (role: RecordType["role"]): boolean => classes.some((record) => record.role === role);
  // Case classes and Avro records keep the order of their fields.
  const plans = applicable([...(has("case-class") ? SCALA_STYLES : []), ...(has("avro") ? AVRO_STYLES : [])], type).map(
    asStored,
  );
  if (!has("case-class")) {
    const styles = applicable(JAVA_STYLES, type);
    const orders = orderings(classes, MOST_RECIPES / styles.length);
    plans.push(...styles.flatMap((style) => orders.map((each) => ({ style, orders: each }))));
  }
  return plans.map((plan) => recipe(type, plan));
}
