import { SavescopeError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import type { Codec } from "../codec";
import type { CodecContext } from "../snapshot";
import { parseWithSnapshots } from "../snapshot-parser";
import { conformer } from "./conform";
import { allTypes, type DeclaredType } from "./model";
import { javaClassOf } from "./snapshot-classes";
import { annotatedType } from "./typed";

export type DeclareContext = Pick<CodecContext, "flinkMajor"> & Partial<CodecContext>;

/** Throws unless this generation of Flink has a serializer for the type. */
export function expectAvailable(type: DeclaredType, flinkMajor: 1 | 2): void {
  const newer = allTypes(type).find(({ kind }) => kind === "SET" || kind.startsWith("INFERRED_"));
  if (!newer || flinkMajor === 2) return;
  throw new SavescopeError({
    problem: `${newer.kind} is a serializer of Flink 2.x, and this savepoint is written for 1.x`,
    remedy:
      'Put "flink": "2.0" or later in the change set. In 1.x, a collection that Flink finds by reflection is ' +
      `KRYO<'${javaClassOf(newer)}'>, and one declared with Types.LIST or Types.MAP is LIST<…> or MAP<…, …>.`,
  });
}

export function codecOfSnapshot(snapshot: Uint8Array, context: DeclareContext): Codec {
  const input = new ByteReader(snapshot, "the type's serializer snapshot");
  return parseWithSnapshots(input, (readSnapshot) => {
    const codec = readSnapshot({ role: "value", overrides: {}, ...context });
    input.expectEnd("a serializer snapshot");
    return codec;
  });
}

/** `codec`, minding what the spelling says beyond its snapshot. */
export function conforming(codec: Codec, type: DeclaredType): Codec {
  const conform = conformer(type);
  if (!conform) return codec;
  return {
    ...codec,
    type: annotatedType({ type: codec.type, declared: type }),
    write: (output, value) => codec.write(output, conform(value)),
  };
}
