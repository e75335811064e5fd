import { codecOfSnapshot, conforming, expectAvailable, type DeclareContext } from "../../lib/codecs/declared/declare";
import { parseType } from "../../lib/codecs/declared/parse";
import { snapshotOf } from "../../lib/codecs/declared/write-snapshot";

/** The serializer snapshot and the codec that a type's spelling stands for. */
export function declareSerializer(spelling: string, context: DeclareContext) {
  const type = parseType(spelling);
  expectAvailable(type, context.flinkMajor);
  const snapshot = snapshotOf(type);
  return { type, snapshot, codec: conforming(codecOfSnapshot(snapshot, context), type) };
}
