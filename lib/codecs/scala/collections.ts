import type { ByteReader } from "../../bytes/reader";
import { Undecodable, writeValue, type Codec } from "../codec";
import { entriesCodec, sequenceCodec } from "../flink/collections";
import { isPrimitive, neverNull, presenceFlagged } from "../flink/nullable";
import { expectVersion, readNested, readOuterVersion, type Family, type SnapshotBody } from "../snapshot";

// The snapshot holds Scala source that names the collection: `implicitly[….CanBuildFrom[List[Int], Int, List[Int]]]`.
const COLLECTION = /CanBuildFrom\[([\w.$]+)/;
const BOXED_ELEMENTS = /\b(Integer|Character|java\.lang\.\w+)\]\]*$/;

/** A map is a collection of pairs, so each key follows the flag that says its pair is not null. */
function pairKeys(keys: Codec): Codec {
  const expectPair = (input: ByteReader): void => {
    if (!input.bool()) throw new Undecodable("This Scala map holds null in place of a pair.");
  };
  return {
    type: keys.type,
    length: keys.length,
    read(input, form) {
      expectPair(input);
      return keys.read(input, form);
    },
    skip(input) {
      expectPair(input);
      keys.skip(input);
    },
    write(output, key) {
      output.bool(true);
      writeValue(keys, output, key);
    },
  };
}

/** Flink: TraversableSerializer. int32 count, then each element behind a bool isPresent. */
function traversableCodec(elements: Codec, builderSource: string): Codec {
  const name = COLLECTION.exec(builderSource)?.[1] ?? "Traversable";
  if (name.endsWith("Map") && elements.type.name === "scala.Tuple2" && elements.parts) {
    return entriesCodec(pairKeys(elements.parts[0]), elements.parts[1]);
  }
  const flagged = presenceFlagged(elements);
  // Scala would read a null Int as 0.
  const isUnboxed = isPrimitive(elements.type) && !elements.type.nullable && !BOXED_ELEMENTS.test(builderSource);
  return sequenceCodec(isUnboxed ? neverNull(flagged) : flagged, { name, distinct: name.endsWith("Set") });
}

function readTraversableSnapshot(body: SnapshotBody): Codec {
  expectVersion(readOuterVersion(body), 2);
  const builderSource = body.input.utf();
  return traversableCodec(readNested(body, 1)[0], builderSource);
}

export const SCALA_COLLECTIONS: Family = { TraversableSerializerSnapshot: readTraversableSnapshot };
