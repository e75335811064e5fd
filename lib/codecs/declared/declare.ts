import { SavescopeError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import type { Codec } from "../codec";
import type { CodecContext } from "../snapshot";
import { parseWithSnapshots } from "../snapshot-parser";
import { conformer } from "./conform";
import { allTypes, type DeclaredType } from "./model";
import { parseType } from "./parse";
import { javaClassOf } from "./snapshot-classes";
import { annotatedType } from "./typed";
import { snapshotOf } from "./write-snapshot";

/** A type, with the snapshot that Flink would write for it and the codec of its values. */
export interface DeclaredSerializer {
  type: DeclaredType;
  snapshot: Uint8Array;
  /** It also takes a ROW's fields by name, and refuses null where the type is NOT NULL. */
  codec: Codec;
}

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

export function declareSerializer(given: string | DeclaredType, context: DeclareContext): DeclaredSerializer {
  const type = typeof given === "string" ? parseType(given) : given;
  expectAvailable(type, context.flinkMajor);
  const snapshot = snapshotOf(type);
  return { type, snapshot, codec: conforming(codecOfSnapshot(snapshot, context), type) };
}
