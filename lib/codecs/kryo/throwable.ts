import type { ByteReader } from "../../bytes/reader";
import { opaqueValue, Undecodable, type Codec } from "../codec";
import { javaObjectCodec } from "../java/families";
import type { KryoClasses } from "./classes";
import { KryoReader } from "./reader";

const JDK_THROWABLE = /^java\.[\w.]*(\.Throwable|Exception|Error)$/;
// A new object, and the magic of a Java object stream.
const START = [0x01, 0xac, 0xed];

export function isThrowable(className: string): boolean {
  return JDK_THROWABLE.test(className);
}

/** Flink has Kryo leave exceptions to Java serialization: the class, a marker, one Java object stream. */
export function throwableCodec(classes: KryoClasses): Codec {
  /** Moves to the stream, unless the value is null. */
  function enter(input: ByteReader): boolean {
    const className = new KryoReader(input, classes).readClass();
    if (className === undefined) return false;
    const start = input.position;
    if (!START.every((byte) => input.uint8() === byte)) {
      throw new Undecodable(`The job gives Kryo a serializer of its own for ${className}.`, className);
    }
    input.position = start + 1;
    return true;
  }

  return {
    ...javaObjectCodec,
    type: { ...javaObjectCodec.type, name: classes.registrations.declaredClass },
    read(input, form) {
      const start = input.position;
      const value = enter(input) ? javaObjectCodec.read(input, form) : null;
      return form === "exact" ? opaqueValue(input.since(start)) : value;
    },
    skip(input) {
      if (enter(input)) javaObjectCodec.skip(input);
    },
  };
}
