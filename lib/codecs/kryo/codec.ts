import { equalBytes } from "../../bytes/bytes";
import { FormatError, TruncatedError } from "../../bytes/errors";
import type { ByteReader } from "../../bytes/reader";
import { bytesOf } from "../../bytes/writer";
import { findType, type ValueType } from "../../values/type";
import type { Value } from "../../values/value";
import { ValueError } from "../../values/value-error";
import { Undecodable, VARIABLE_LENGTH, type Codec, type Form } from "../codec";
import { builtInHash } from "../java-hash";
import { asSupplied } from "../overrides";
import type { MaybeNode } from "./body";
import { NodeBuilder } from "./builder";
import type { KryoClasses } from "./classes";
import { exactForm, splitModels, storedNode } from "./exact";
import { javaType } from "./java-type";
import { plainValue } from "./plain";
import { KryoReader } from "./reader";
import { valueTypeOf } from "./value-type";
import { KryoWriter } from "./writer";

/** How the reason starts when a class that the user supplied is at fault. */
export const WRONG_CLASS = "The fields supplied for ";

function misfit(className: string, cause: string): Undecodable {
  return new Undecodable(`${WRONG_CLASS}${className} do not fit the stored bytes: ${cause}.`, className);
}

/** A value in which a class of the user's took part counts only if it encodes back to the bytes that it came from. */
function readProven(classes: KryoClasses, input: ByteReader, isWhole: boolean): MaybeNode {
  const start = input.position;
  const reader = new KryoReader(input, classes);
  try {
    const node = reader.read();
    if (reader.suppliedClass === undefined) return node;
    if (isWhole && input.remaining > 0) throw misfit(reader.suppliedClass, "bytes are left over after the last field");
    const again = bytesOf((output) => new KryoWriter(output, classes).write(node));
    if (!equalBytes(again, input.since(start))) throw misfit(reader.suppliedClass, "they encode to other bytes");
    return node;
  } catch (error) {
    // Unless the value's end is known, the caller may have more bytes to offer.
    const isMisfit =
      error instanceof TruncatedError ? isWhole : error instanceof FormatError || error instanceof ValueError;
    if (!isMisfit || reader.suppliedClass === undefined) throw error;
    throw misfit(
      reader.suppliedClass,
      error instanceof TruncatedError ? "they end too early" : (error as FormatError).problem,
    );
  }
}

function rootType(classes: KryoClasses, hasSchemas: boolean): ValueType {
  const name = classes.registrations.declaredClass;
  const body = classes.isAbstract(name) ? undefined : classes.lookUp(name);
  const traits = { name, nullable: true, manyForms: true };
  if (body instanceof Undecodable)
    return { kind: "opaque", ...traits, limit: { level: "opaque", reason: body.reason } };
  const type = { ...valueTypeOf(classes, javaType(name)), ...traits };
  const mayHoldSupplied = body?.supplied || findType(type, ({ kind }) => kind === "dynamic");
  return hasSchemas && mayHoldSupplied ? asSupplied(type) : type;
}

/** Flink: KryoSerializer. One object with its class, and no length. */
export function kryoCodec(classes: KryoClasses, hasSchemas: boolean): Codec {
  const type = rootType(classes, hasSchemas);
  const declared = javaType(classes.registrations.declaredClass);
  const readNode = (input: ByteReader, isWhole: boolean): MaybeNode => {
    if (!type.limit) return readProven(classes, input, isWhole);
    const className = new KryoReader(input, classes).readClass();
    if (className === undefined) return null;
    throw new Undecodable(type.limit.reason, className);
  };
  const show = (node: MaybeNode, form?: Form): Value =>
    form === "exact" ? exactForm(node, () => show(node)) : plainValue(classes, node, declared);
  return {
    type,
    length: VARIABLE_LENGTH,
    read: (input, form) => show(readNode(input, false), form),
    readToEnd: (input, form) => show(readNode(input, true), form),
    skip: (input) => void readNode(input, false),
    write(output, input) {
      const { value, models } = splitModels(input);
      const node = storedNode(input) ?? new NodeBuilder(classes).buildRoot(value, models);
      new KryoWriter(output, classes).write(node);
    },
    hashCode: declared.name === "java.util.UUID" ? builtInHash(type) : undefined,
  };
}
