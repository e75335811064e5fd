import { ByteReader } from "@/lib/bytes/reader";
import { type ByteWriter, bytesOf } from "@/lib/bytes/writer";
import type { Codec } from "@/lib/codecs/codec";
import { pastedClasses } from "@/lib/codecs/custom/pasted-classes";
import { parseWithSnapshots } from "@/lib/codecs/snapshot-parser";
import type { Value } from "@/lib/values/value";

export interface KryoOptions {
  /** Java source. */
  schema?: string;
  /** Registered after the declared class. */
  registered?: string[];
  /** Registered with a serializer of the job's. */
  ownSerializers?: string[];
  defaultSerializers?: string[];
}

function writeOptionalMap(output: ByteWriter, entries: [name: string, value: Uint8Array][]) {
  output.int64(0x4f2c69a3d70n);
  output.list(entries, ([name, value]) => {
    output.utf(name);
    for (const frame of [bytesOf((key) => key.utf(name)), value]) {
      output.bool(true);
      output.sizedBytes(frame);
    }
  });
}

/** The codec for a Kryo snapshot of a declared class. */
export function kryo(flinkMajor: 1 | 2, declared = "java.lang.Object", options: KryoOptions = {}): Codec {
  const { schema, registered = [], ownSerializers = [], defaultSerializers = [] } = options;
  const registration = (name: string): [string, Uint8Array] => [
    name,
    bytesOf((output) => {
      output.utf(name);
      output.int32(Number(ownSerializers.includes(name)));
      if (ownSerializers.includes(name)) output.utf("x.OwnSerializer");
    }),
  ];
  const snapshot = bytesOf((output) => {
    output.utf("org.apache.flink.api.java.typeutils.runtime.kryo.KryoSerializerSnapshot");
    output.int32(2);
    output.utf(declared);
    writeOptionalMap(output, [...new Set([declared, ...registered, ...ownSerializers])].map(registration));
    writeOptionalMap(output, []);
    writeOptionalMap(output, defaultSerializers.map(registration));
  });
  const overrides = schema === undefined ? {} : { javaClass: pastedClasses([{ text: schema, origin: "schema" }]) };
  return parseWithSnapshots(new ByteReader(snapshot), (read) => read({ flinkMajor, role: "value", overrides }));
}

const tagged = ($class: string) => (value: Value) => ({ $class, value });
export const int = tagged("java.lang.Integer");
export const long = tagged("java.lang.Long");
export const text = tagged("java.lang.String");
export const arrayList = (...items: Value[]) => ({ $class: "java.util.ArrayList", value: items });
export const hashMap = tagged("java.util.HashMap");
