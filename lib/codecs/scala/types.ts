import { isObject, type Value } from "../../values/value";
import { VARIABLE_LENGTH, writeValue, type Codec } from "../codec";
import { choiceCodec, eitherOptions } from "../flink/choice";
import { enumCodec } from "../flink/enum";
import { presenceFlagged, type OwnNullCodec } from "../flink/nullable";
import { constantCodec } from "../flink/primitives";
import { opaqueCodec } from "../opaque";
import { numberedFields, recordCodec } from "../record";
import { composite, expectVersion, readNested, readOuterVersion, simple } from "../snapshot";
import type { Family, SnapshotBody } from "../snapshot";

/** The fields in the order of their declaration, with no names and no null flags. Scala's tuples are the same. */
function caseClassCodec(codecs: readonly Codec[], className: string): Codec {
  return { ...recordCodec(numberedFields(codecs), { role: "case-class", name: className }), parts: codecs };
}

function isSome(value: Value): value is { $some: Value } {
  return isObject(value) && Object.keys(value).join() === "$some";
}

/** None is null and Some is its value. Where that would make Some(null) or Some(None) a None, it is `{"$some": …}`. */
function optionCodec(inner: Codec): OwnNullCodec {
  const marked = (value: Value): Value => (value === null || isSome(value) ? { $some: value } : value);
  const option = presenceFlagged({
    type: inner.type,
    length: VARIABLE_LENGTH,
    read: (input, form) => marked(inner.read(input, form)),
    readToEnd: (input, form) => marked(inner.readToEnd ? inner.readToEnd(input, form) : inner.read(input, form)),
    skip: (input) => inner.skip(input),
    write: (output, value) => writeValue(inner, output, isSome(value) ? value.$some : value),
  });
  return { ...option, hasOwnNull: true };
}

function readCaseClassSnapshot(body: SnapshotBody): Codec {
  expectVersion(readOuterVersion(body), 2);
  const className = body.input.utf();
  return caseClassCodec(readNested(body), className);
}

/** utf class, int32 count, then each constant's utf name and int32 id. */
function readEnumerationSnapshot({ version, input }: SnapshotBody): Codec {
  expectVersion(version, 3);
  const className = input.utf();
  const constants = input.list("enum constants", () => [input.utf(), input.int32()] as const);
  const ids = new Map<Value, number>(constants);
  // Scala lets two constants have one name, which then cannot tell them apart.
  if (ids.size < constants.length) {
    return enumCodec(
      className,
      constants.map(([name, id]) => [`${name}#${id}`, id] as const),
    );
  }
  return { ...enumCodec(className, constants), hashCode: (name) => ids.get(name) ?? 0 };
}

export const SCALA_TYPES: Family = {
  ScalaCaseClassSerializerSnapshot: readCaseClassSnapshot,
  Tuple2CaseClassSerializerSnapshot: readCaseClassSnapshot,
  ScalaEnumSerializerSnapshot: readEnumerationSnapshot,
  ScalaOptionSerializerSnapshot: composite(2, optionCodec),
  ScalaEitherSerializerSnapshot: composite(1, (left, right) => choiceCodec(eitherOptions(left, right))),
  ScalaTrySerializerSnapshot: composite(2, (success, failure) =>
    choiceCodec([
      { name: "success", tag: 1, codec: success },
      { name: "failure", tag: 0, codec: failure },
    ]),
  ),
  UnitSerializer$UnitSerializerSnapshot: simple(constantCodec({ kind: "record", name: "Unit", fields: [] }, {}, [0])),
  NothingSerializerSnapshot: simple(opaqueCodec("scala.Nothing", "Scala's Nothing has no values.")),
};
