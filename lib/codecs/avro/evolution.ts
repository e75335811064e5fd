import { bytesOf, type ByteWriter } from "../../bytes/writer";
import { expectArray, expectString } from "../../values/expect";
import { parseJson } from "../../values/json";
import { getField, isObject, type Value, type ValueObject } from "../../values/value";
import { atPath, mismatch } from "../../values/value-error";
import { opaqueValue } from "../codec";
import { avroString, primitiveCodec } from "./scalars";
import { qualified } from "./schema";

interface Definition {
  schema: ValueObject;
  namespace: string;
}

function fieldsOf(schema: ValueObject): ValueObject[] {
  return Array.isArray(schema.fields) ? schema.fields.filter(isObject) : [];
}

/** What a schema says about values of an older one: its defaults and aliases. The schema must have compiled. */
export class AvroEvolution {
  private readonly named = new Map<string, Definition>();

  constructor(schema: string) {
    this.collect(parseJson(schema), "");
  }

  aliasesOf(record: string, field: string): Value[] {
    const aliases = this.field(record, field)?.aliases;
    return Array.isArray(aliases) ? aliases : [];
  }

  /** As the bytes that stand for it, since a default is spelled in Avro's JSON and not in ours. */
  defaultOf(record: string, name: string): Value | undefined {
    const field = this.field(record, name);
    if (field?.default === undefined) return undefined;
    const { namespace } = this.named.get(record) as Definition;
    return opaqueValue(
      bytesOf((output) => atPath(name, () => this.write(output, field.type, field.default, namespace))),
    );
  }

  /** The symbol that stands in for those that the enum lacks. */
  fallbackOf(enumName: string): Value | undefined {
    return this.named.get(enumName)?.schema.default;
  }

  private field(record: string, name: string): ValueObject | undefined {
    return fieldsOf(this.named.get(record)?.schema ?? {}).find((field) => field.name === name);
  }

  private collect(schema: Value | undefined, outer: string): void {
    if (Array.isArray(schema)) schema.forEach((branch) => this.collect(branch, outer));
    if (!isObject(schema)) return;
    if (schema.type === "array" || schema.type === "map") return this.collect(schema.items ?? schema.values, outer);
    if (typeof schema.name !== "string") return;
    const name = qualified(schema.name, typeof schema.namespace === "string" ? schema.namespace : outer);
    const namespace = name.slice(0, Math.max(name.lastIndexOf("."), 0));
    this.named.set(name, { schema, namespace });
    for (const field of fieldsOf(schema)) this.collect(field.type, namespace);
  }

  private write(output: ByteWriter, schema: Value, value: Value, namespace: string): void {
    // The default of a union is one of its first branch.
    if (Array.isArray(schema)) {
      const index = value === null ? Math.max(schema.indexOf("null"), 0) : 0;
      output.int32(index);
      return this.write(output, schema[index], value, namespace);
    }
    const attributes = isObject(schema) ? schema : { type: schema };
    const type = attributes.type as string;
    if (type === "bytes") return output.sizedBytes(latin1(value));
    const primitive = primitiveCodec(type, {});
    if (primitive) return primitive.write(output, value);
    if (type !== "array" && type !== "map") return this.writeNamed(output, attributes, value, namespace);

    if (type === "map" && !isObject(value)) throw mismatch("an object as the default", value);
    const items = Object.entries(type === "map" ? (value as ValueObject) : expectArray(value));
    if (items.length > 0) output.varint(items.length);
    for (const [key, item] of items) {
      if (type === "map") avroString.write(output, key);
      this.write(output, attributes.items ?? attributes.values, item, namespace);
    }
    output.varint(0);
  }

  private writeNamed(output: ByteWriter, given: ValueObject, value: Value, outer: string): void {
    const name = (given.name ?? given.type) as string;
    const fullName = qualified(name, typeof given.namespace === "string" ? given.namespace : outer);
    const { schema, namespace } = (this.named.get(fullName) ?? this.named.get(name)) as Definition;
    if (schema.type === "enum") {
      const index = (schema.symbols as Value[]).indexOf(value);
      if (index < 0) throw mismatch(`a symbol of ${name} as the default`, value);
      output.int32(index);
    } else if (schema.type === "fixed") {
      if (latin1(value).length !== schema.size) throw mismatch(`as many bytes as ${name} has`, value);
      output.bytes(latin1(value));
    } else {
      for (const field of fieldsOf(schema)) {
        const part = isObject(value) ? (getField(value, field.name as string) ?? null) : undefined;
        const chosen = isObject(value) && !Object.hasOwn(value, field.name as string) ? field.default : part;
        if (chosen === undefined) throw mismatch(`all the fields of ${name} as the default`, value);
        this.write(output, field.type, chosen, namespace);
      }
    }
  }
}

/** Avro spells bytes as the first 256 characters. */
function latin1(value: Value): Uint8Array {
  if (/[^\0-\xff]/.test(expectString(value))) throw mismatch("characters up to \\u00ff as the default", value);
  return Buffer.from(value as string, "latin1");
}
