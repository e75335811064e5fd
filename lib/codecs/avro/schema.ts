import { isObject, type Value, type ValueObject } from "../../values/value";
import { VARIABLE_LENGTH, type Codec } from "../codec";
import { enumCodec } from "../flink/enum";
import { recordCodec } from "../record";
import { keepingStoredBytes } from "../stored-form";
import { arrayCodec, avroMapCodec } from "./collections";
import { Limits } from "./limits";
import { avroString, fixedCodec, primitiveCodec } from "./scalars";
import { unionCodec, type Branch } from "./union";

export class SchemaFault {
  constructor(readonly problem: string) {}
}

const DEEPEST = 150;
// A named type may be used many times over, and a type is spelled out in full wherever it is used.
const MOST_SPELLED_OUT = 20_000;

/** The codec for the values of a schema, given as its JSON. Throws a SchemaFault. */
export function avroCodec(schema: string): Codec {
  let json: Value;
  try {
    json = JSON.parse(schema) as Value;
  } catch {
    throw new SchemaFault("it is not JSON");
  }
  const { type, read, skip, write } = new SchemaCompiler().compile(json, "", 0).codec;
  return keepingStoredBytes({ type, read, skip, write, length: VARIABLE_LENGTH });
}

function text(value: Value | undefined, what: string): string {
  if (typeof value !== "string") throw new SchemaFault(`${what} is missing`);
  return value;
}

function list(value: Value | undefined, what: string): Value[] {
  if (!Array.isArray(value)) throw new SchemaFault(`${what} are missing`);
  return value;
}

function expectDistinct(names: readonly string[], what: string): void {
  if (new Set(names).size < names.length) throw new SchemaFault(`${what} have the same name twice`);
}

export function qualified(name: string, namespace: string): string {
  return name.includes(".") || namespace === "" ? name.replace(/^\./, "") : `${namespace}.${name}`;
}

interface NamedType {
  /** Absent while the type's own definition is being read. */
  codec?: Codec;
  /** The number of types that it spells out. */
  size: number;
}

class SchemaCompiler {
  private readonly named = new Map<string, NamedType>();
  private readonly limits = new Limits();
  private spelledOut = 0;

  compile(schema: Value | undefined, namespace: string, depth: number): Branch {
    if (depth > DEEPEST) throw new SchemaFault(`it is nested more than ${DEEPEST} deep`);
    this.spelledOut++;
    const inner = (part: Value | undefined): Branch => this.compile(part, namespace, depth + 1);
    if (Array.isArray(schema)) {
      const branches = schema.map(inner);
      expectDistinct(
        branches.map(({ name }) => name),
        "the branches of a union",
      );
      if (schema.some(Array.isArray)) throw new SchemaFault("a union holds another");
      return { name: "union", codec: unionCodec(branches) };
    }
    const attributes = isObject(schema) ? schema : { type: schema ?? null };
    const name = text(attributes.type, "a type");
    switch (name) {
      case "array":
        return { name, codec: this.limits.nested(arrayCodec(inner(attributes.items).codec, this.limits)) };
      case "map": {
        const keys = primitiveCodec("string", { "java-class": attributes["java-key-class"] ?? null }) ?? avroString;
        return { name, codec: this.limits.nested(avroMapCodec(keys, inner(attributes.values).codec, this.limits)) };
      }
      case "record":
      case "error":
      case "enum":
      case "fixed":
        return this.define(attributes, namespace, depth);
      default: {
        const codec = primitiveCodec(name, attributes);
        return codec ? { name, codec } : this.reference(name, namespace);
      }
    }
  }

  private define(schema: ValueObject, outerNamespace: string, depth: number): Branch {
    const namespace = typeof schema.namespace === "string" ? schema.namespace : outerNamespace;
    const name = qualified(text(schema.name, "the name of a type"), namespace);
    if (this.named.has(name)) throw new SchemaFault(`${name} is defined twice`);
    const named: NamedType = { size: 0 };
    this.named.set(name, named);
    const before = this.spelledOut;
    named.codec = this.namedCodec(name, schema, depth);
    named.size = this.spelledOut - before;
    return { name, codec: named.codec };
  }

  private namedCodec(name: string, schema: ValueObject, depth: number): Codec {
    if (schema.type === "enum") {
      const symbols = list(schema.symbols, `the symbols of ${name}`).map((symbol) => text(symbol, "a symbol"));
      expectDistinct(symbols, `the symbols of ${name}`);
      this.spelledOut += symbols.length;
      return enumCodec(
        name,
        symbols.map((symbol, index) => [symbol, index]),
      );
    }
    if (schema.type === "fixed") {
      const { size } = schema;
      if (typeof size !== "number" || !Number.isInteger(size) || size < 0) throw new SchemaFault(`${name} has no size`);
      return fixedCodec(name, size, schema);
    }
    const namespace = name.slice(0, Math.max(name.lastIndexOf("."), 0));
    const fields = list(schema.fields, `the fields of ${name}`).map((field) => {
      if (!isObject(field)) throw new SchemaFault(`a field of ${name} is not an object`);
      const fieldName = text(field.name, "the name of a field");
      if (fieldName.startsWith("$")) throw new SchemaFault(`${fieldName} cannot be the name of a field`);
      return { name: fieldName, codec: this.compile(field.type, namespace, depth + 1).codec };
    });
    expectDistinct(
      fields.map((field) => field.name),
      `the fields of ${name}`,
    );
    return this.limits.nested(recordCodec(fields, { role: "avro", name }));
  }

  /** A type that contains itself cannot be spelled out, so the inner one describes itself. */
  private reference(given: string, namespace: string): Branch {
    const name = [qualified(given, namespace), given].find((candidate) => this.named.has(candidate));
    const named = name === undefined ? undefined : this.named.get(name);
    if (name === undefined || !named) throw new SchemaFault(`the type ${given} is not defined`);
    if (named.codec && this.spelledOut + named.size <= MOST_SPELLED_OUT) {
      this.spelledOut += named.size;
      return { name, codec: named.codec };
    }
    // No value is read or written before the whole schema is compiled.
    const target = (): Codec => named.codec as Codec;
    const codec: Codec = {
      type: { kind: "dynamic", name },
      length: VARIABLE_LENGTH,
      read: (input, form) => target().read(input, form),
      skip: (input) => target().skip(input),
      write: (output, value) => target().write(output, value),
    };
    return { name, codec };
  }
}
