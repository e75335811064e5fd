import { extraItems, isJava, javaField, type JavaValue } from "../../bytes/java-stream-model";
import type { Codec } from "../codec";

/** Flink's LogicalType, as far as it bears on the bytes. */
export interface LogicalType {
  /** A constant of LogicalTypeRoot. */
  root: string;
  nullable: boolean;
  /** The length of a string, or the precision of a decimal or a time. */
  size: number;
  scale: number;
  /** The fields of a row, the element of an array, or the key and the value of a map. */
  children: { name: string; type: LogicalType }[];
  /** The class of a structured type. */
  className?: string;
  /** The serializer inside a RAW. */
  raw?: Codec;
}

/** A type that cannot be laid out. `what` completes "It holds …". */
export class UnknownType {
  constructor(readonly what: string) {}
}

const DEEPEST = 60;
// A stream can share one type many times over, so that a few bytes stand for a huge tree.
const MOST_TYPES = 50_000;

export const BARE_TYPE = { nullable: false, size: 0, scale: 0, children: [] };

/** The codecs of the snapshots inside a row's or a RAW's own. They describe RAW fields better than the type does. */
export const NESTED_CODECS = new WeakMap<Codec, readonly Codec[]>();

function listItems(list: JavaValue | undefined): JavaValue[] {
  let inner = list;
  for (let depth = 0; depth < DEEPEST && javaField(inner, "c"); depth++) inner = javaField(inner, "c");
  if (!isJava("object", inner)) throw new UnknownType("a row type with no list of fields");
  const array = javaField(inner, "a");
  return isJava("array", array) ? [...array.elements] : extraItems(inner);
}

function attributesOf(structured: JavaValue | undefined, depth = 0): JavaValue[] {
  if (!structured) return [];
  if (depth > DEEPEST) throw new UnknownType("a structured type with too many supertypes");
  const inherited = attributesOf(javaField(structured, "superType"), depth + 1);
  return [...inherited, ...listItems(javaField(structured, "attributes"))];
}

function smallNumber(type: JavaValue | undefined, name: string): number | undefined {
  const number = javaField(type, name);
  return typeof number === "number" && Number.isInteger(number) && number >= 0 ? number : undefined;
}

/** Reads the logical types of one snapshot, each a Java object. */
export class TypeReader {
  private typesLeft = MOST_TYPES;
  private depth = 0;

  /** `codecOfSerializer` serves where a RAW's serializer is known only as a Java object: inside arrays and maps. */
  constructor(private readonly codecOfSerializer: (serializer: JavaValue | undefined, types: TypeReader) => Codec) {}

  /** `stored` is the codec of this type's own snapshot, where there is one. */
  read(type: JavaValue | undefined, stored?: Codec): LogicalType {
    if (--this.typesLeft < 0 || this.depth > DEEPEST) throw new UnknownType("a SQL type that is too large");
    this.depth++;
    try {
      return this.readAny(type, stored);
    } finally {
      this.depth--;
    }
  }

  private readAny(type: JavaValue | undefined, stored?: Codec): LogicalType {
    const rootConstant = javaField(type, "typeRoot");
    if (!isJava("enum", rootConstant)) throw new UnknownType("something else in place of a SQL type");
    const root = rootConstant.constant;
    const nullable = javaField(type, "isNullable") === true;
    if (root === "DISTINCT_TYPE") return { ...this.read(javaField(type, "sourceType"), stored), nullable };

    const nested = (stored && NESTED_CODECS.get(stored)) ?? [];
    const size = smallNumber(type, "length") ?? smallNumber(type, "precision") ?? 0;
    const scale = smallNumber(type, "scale") ?? 0;
    const read: LogicalType = { root, nullable, size, scale, children: this.children(root, type, nested) };
    if (root === "RAW") read.raw = nested[0] ?? this.codecOfSerializer(javaField(type, "serializer"), this);
    const implementation = javaField(type, "implementationClass");
    if (isJava("class", implementation)) read.className = implementation.className;
    return read;
  }

  private children(root: string, type: JavaValue | undefined, nested: readonly Codec[]): LogicalType["children"] {
    const parts = (...names: string[]): LogicalType["children"] =>
      names.map((name) => ({ name, type: this.read(javaField(type, name)) }));
    if (root === "ARRAY" || root === "MULTISET") return parts("elementType");
    if (root === "MAP") return parts("keyType", "valueType");
    if (root !== "ROW" && root !== "STRUCTURED_TYPE") return [];
    const fields = root === "ROW" ? listItems(javaField(type, "fields")) : attributesOf(type);
    return fields.map((field, index) => {
      const name = javaField(field, "name");
      if (typeof name !== "string") throw new UnknownType("a row type with a field that has no name");
      return { name, type: this.read(javaField(field, "type"), nested[index]) };
    });
  }
}
