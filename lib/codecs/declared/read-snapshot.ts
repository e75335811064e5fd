import { ByteReader } from "../../bytes/reader";
import { readFlinkString } from "../flink/string";
import { COMPOSITE_MAGIC, readOptionalMap, type CodecContext } from "../snapshot";
import { parseWithSnapshots, type ReadSnapshot } from "../snapshot-parser";
import { simpleType, wrapped, type DeclaredType, type PojoType } from "./model";
import { SIMPLE_TYPES, type SimpleName } from "./simple-types";
import { AVRO_ARRAY, COMPOSITES, FLINK_PACKAGE, GENERIC_RECORD, javaClassOf, OTHERS } from "./snapshot-classes";
import { specialArrayClass, tupleClass } from "./snapshot-classes";
import { storedOrder } from "./write-snapshot";

const ONLY_TO_SKIP: CodecContext = { flinkMajor: 1, role: "value", overrides: {} };
const TTL_AWARE = "runtime.state.ttl.TtlAwareSerializerSnapshot";
const ARRAY_LIST = "runtime.state.ArrayListSerializerSnapshot";

const BODILESS = new Map<string, DeclaredType>([[OTHERS.EMPTY_TUPLE[0], { kind: "TUPLE", parts: [] }]]);
for (const name of Object.keys(SIMPLE_TYPES) as SimpleName[]) {
  const element = { ...simpleType(name), ...(name !== "STRING" && { notNull: true }) };
  const arrayClass = specialArrayClass(element);
  if (arrayClass) BODILESS.set(arrayClass, wrapped("ARRAY", element));
  BODILESS.set(SIMPLE_TYPES[name].snapshotClass, simpleType(name));
}

function kindIn<Kind extends string>(table: Record<Kind, readonly [string, number]>, name: string): Kind | undefined {
  return (Object.keys(table) as Kind[]).find((kind) => table[kind][0] === name);
}

/** The type of a stored serializer. A part that has no spelling whose values are the same bytes is `STORED`. */
export function typeOfSnapshot(snapshot: Uint8Array): DeclaredType {
  const input = new ByteReader(snapshot, "a serializer snapshot");
  return parseWithSnapshots(input, (skipSnapshot) => {
    const type = new TypeReader(input, skipSnapshot).read();
    input.expectEnd("a serializer snapshot");
    return type;
  });
}

class TypeReader {
  constructor(
    private readonly input: ByteReader,
    private readonly skipSnapshot: ReadSnapshot,
  ) {}

  read(): DeclaredType {
    const { input } = this;
    const start = input.position;
    const className = input.utf();
    const version = input.int32();
    const isFlinks = className.startsWith(FLINK_PACKAGE);
    const type = isFlinks ? this.body(className.slice(FLINK_PACKAGE.length), version) : undefined;
    if (type) return type.kind === "KRYO" ? { ...type, snapshot: input.since(start) } : type;
    input.position = start;
    this.skipSnapshot(ONLY_TO_SKIP);
    return { kind: "STORED", snapshot: input.since(start) };
  }

  private body(className: string, version: number): DeclaredType | undefined {
    const { input } = this;
    if (BODILESS.has(className)) {
      if (version === 2) input.utf();
      return version === 2 || version === 3 ? BODILESS.get(className) : undefined;
    }
    if (className === TTL_AWARE && version === 1) {
      input.bool();
      return this.read();
    }
    const composite = kindIn(COMPOSITES, className);
    if (composite && composite !== "TIMER") {
      const isCurrent = version === 3 && input.int32() === COMPOSITE_MAGIC;
      return isCurrent && input.int32() === COMPOSITES[composite][1] ? this.composite(composite) : undefined;
    }
    const kind = kindIn(OTHERS, className);
    if (!kind || version !== OTHERS[kind][1]) return undefined;
    if (kind === "ENUM") return { kind, className: input.utf(), symbols: input.list("constants", () => input.utf()) };
    return kind === "POJO" ? this.pojo() : kind === "AVRO" ? this.avro() : this.kryo();
  }

  private composite(kind: Exclude<keyof typeof COMPOSITES, "TIMER">): DeclaredType | undefined {
    const { input } = this;
    const className = kind === "ARRAY" || kind === "TUPLE" ? input.utf() : undefined;
    if ((kind === "ROW" && !input.bool()) || (kind === "NULLABLE" && input.int32() !== 0)) return undefined;
    input.skip(8);
    const parts = input.list("nested serializers", () => this.read());
    switch (kind) {
      case "ARRAY":
        return javaClassOf(parts[0]) === className && !specialArrayClass(parts[0]) ? { kind, parts } : undefined;
      case "TUPLE":
        return { kind, parts, ...(className !== tupleClass(parts.length) && { className }) };
      case "ROW":
        return { kind, fields: parts.map((type, index) => ({ name: `f${index}`, type })) };
      case "TTL":
        return wrapped(kind, parts[1]);
      case "NULLABLE":
        return asInferred(parts[0]) ?? { kind, parts };
      default:
        return { kind, parts };
    }
  }

  private pojo(): DeclaredType | undefined {
    const className = this.input.utf();
    const [fields, registered, subclasses] = [0, 1, 2].map(() =>
      readOptionalMap(this.input).map(({ name, value }) => ({
        name,
        type: value ? typeOfSnapshot(value.borrow(value.remaining)) : undefined,
      })),
    );
    const classes = [...registered, ...subclasses];
    if (classes.some(({ name, type }) => type?.kind !== "POJO" || type.className !== name)) return undefined;
    const pojo: PojoType = {
      kind: "POJO",
      className,
      fields: fields.flatMap(({ name, type }) => (type ? [{ name, type }] : [])),
      registered: registered.map(({ type }) => type as PojoType),
      subclasses: subclasses.map(({ type }) => type as PojoType),
    };
    const sorted = storedOrder(pojo);
    return fields.every(({ name }, index) => name === sorted[index]?.name) ? pojo : undefined;
  }

  private avro(): DeclaredType | undefined {
    const [className, schema] = [readFlinkString(this.input), readFlinkString(this.input)];
    if (className === null || !schema?.startsWith('{"type":"record"')) return undefined;
    return { kind: "AVRO", schema, ...(className !== GENERIC_RECORD && { className }) };
  }

  /** Only where the job registered nothing, since registrations decide what a value's bytes mean. */
  private kryo(): DeclaredType | undefined {
    const className = this.input.utf();
    const [registrations, ...defaults] = [0, 1, 2].map(() => readOptionalMap(this.input));
    const [own, ...others] = registrations;
    const isPlain =
      own?.name === className &&
      own.value?.utf() === className &&
      own.value.int32() === 0 &&
      others.every(({ name }) => name === AVRO_ARRAY) &&
      defaults.every(({ length }) => length === 0);
    return isPlain && !className.startsWith("[") ? { kind: "KRYO", className } : undefined;
  }
}

function asInferred(inner: DeclaredType): DeclaredType | undefined {
  if (inner.kind === "SET") return wrapped("INFERRED_SET", ...inner.parts);
  if (inner.kind !== "LIST" && inner.kind !== "MAP") return undefined;
  const [first, ...rest] = inner.parts;
  return first.kind === "NULLABLE" ? wrapped(`INFERRED_${inner.kind}`, first.parts[0], ...rest) : undefined;
}

/** The snapshots inside that of a list, a map or a time to live. Undefined for any other. */
export function partsOfSnapshot(snapshot: Uint8Array): Uint8Array[] | undefined {
  const input = new ByteReader(snapshot, "a serializer snapshot");
  const className = input.utf().slice(FLINK_PACKAGE.length);
  const version = input.int32();
  if (className === TTL_AWARE) return partsOfSnapshot(snapshot.subarray(input.position + 1));
  if (![COMPOSITES.LIST[0], COMPOSITES.MAP[0], COMPOSITES.TTL[0], ARRAY_LIST].includes(className)) return undefined;
  input.skip(version === 3 ? 16 : 8);
  return parseWithSnapshots(input, (skipSnapshot) => {
    const parts = input.list("nested serializers", () => {
      const start = input.position;
      skipSnapshot(ONLY_TO_SKIP);
      return input.since(start);
    });
    input.expectEnd("a serializer snapshot");
    return parts;
  });
}
