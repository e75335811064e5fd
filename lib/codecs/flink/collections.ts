import { NO_BYTES } from "../../bytes/bytes";
import { FormatError } from "../../bytes/errors";
import { ByteReader } from "../../bytes/reader";
import { expectArray } from "../../values/expect";
import { atPath } from "../../values/value-error";
import { Undecodable, VARIABLE_LENGTH, writeValue, type Codec } from "../codec";
import { combineHash } from "../java-hash";
import { distinctWriter, mapValue, writeMapEntries } from "../map-form";
import { canPour, pourPart, type Sink } from "../sink";
import { composite, expectVersion, readNested, readOuterVersion, type Family, type SnapshotBody } from "../snapshot";
import { nullFlagged, presenceFlagged } from "./nullable";
import { baseSerializer, booleanCodec, charCodec, doubleCodec, floatCodec } from "./primitives";
import { intCodec, longCodec, shortCodec } from "./primitives";
import { stringCodec } from "./string";

export { nullFlagged };

// The size of the data does not bound the count of elements that take no bytes, so each reader has an allowance.
const MOST_EMPTY_ELEMENTS = 1_000_000;
const emptyElementsRead = new WeakMap<ByteReader, number>();

function takesNoBytes(codec: Codec): boolean {
  try {
    codec.skip(new ByteReader(NO_BYTES));
    return true;
  } catch (error) {
    if (error instanceof FormatError || error instanceof Undecodable) return false;
    throw error;
  }
}

function countEmptyElements(input: ByteReader): number {
  const count = input.count("elements", 0);
  const total = count + (emptyElementsRead.get(input) ?? 0);
  if (total > MOST_EMPTY_ELEMENTS) throw new Undecodable("It has too many empty elements to show.");
  emptyElementsRead.set(input, total);
  return count;
}

/** int32 count, then the elements. `name` is the Java class. */
export function sequenceCodec(elements: Codec, { name, distinct }: { name?: string; distinct?: boolean } = {}): Codec {
  let isEmpty: boolean | undefined;
  const hasEmptyElements = (): boolean => (isEmpty ??= takesNoBytes(elements));
  const readCount = (input: ByteReader): number =>
    hasEmptyElements() ? countEmptyElements(input) : input.count("elements");

  function pour(input: ByteReader, sink: Sink): void {
    const count = readCount(input);
    sink.beginList(count);
    for (let left = count; left > 0; left--) pourPart(elements, input, sink.element());
    sink.endList();
  }

  return {
    type: { kind: "list", element: elements.type, ...(name && { name }), ...(distinct && { manyForms: true }) },
    length: VARIABLE_LENGTH,
    read: (input, form) => Array.from({ length: readCount(input) }, () => elements.read(input, form)),
    skip(input) {
      if (hasEmptyElements()) input.count("elements", 0);
      else for (let left = input.count("elements"); left > 0; left--) elements.skip(input);
    },
    pour: canPour(elements) ? pour : undefined,
    write(output, value) {
      const writeOnce = distinct ? distinctWriter(output, "the set has this element twice") : undefined;
      output.list(expectArray(value), (item, index) => {
        const write = (): void => writeValue(elements, output, item);
        atPath(index, writeOnce ? () => writeOnce(write) : write);
      });
    },
  };
}

/** Flink: ListSerializer. It has no null flags. */
export function listCodec(elements: Codec): Codec {
  const { hashCode } = elements;
  return {
    ...sequenceCodec(elements),
    parts: [elements],
    hashCode: hashCode && ((list) => expectArray(list).reduce<number>((h, item) => combineHash(h, hashCode(item)), 1)),
  };
}

/** Flink: SetSerializer. A bool isNull comes before each element. */
export function setCodec(elements: Codec): Codec {
  return sequenceCodec(nullFlagged(elements), { name: "java.util.Set", distinct: true });
}

/** Flink: GenericArraySerializer. A bool isPresent comes before each element. */
function objectArrayCodec(elements: Codec, elementClass: string): Codec {
  return sequenceCodec(presenceFlagged(elements), { name: `${elementClass}[]` });
}

/** int32 count, then each key and its value. */
export function entriesCodec(keys: Codec, values: Codec): Codec {
  function pour(input: ByteReader, sink: Sink): void {
    const count = input.count("map entries");
    sink.beginMap(count);
    for (let left = count; left > 0; left--) {
      pourPart(keys, input, sink.key());
      pourPart(values, input, sink.entry());
    }
    sink.endMap();
  }

  return {
    // The entries may be in any order.
    type: { kind: "map", key: keys.type, value: values.type, manyForms: true },
    length: VARIABLE_LENGTH,
    read(input, form) {
      const pairs = input.list("map entries", () => ({ key: keys.read(input, form), value: values.read(input, form) }));
      return mapValue(keys.type, pairs, form);
    },
    skip(input) {
      for (let left = input.count("map entries"); left > 0; left--) {
        keys.skip(input);
        values.skip(input);
      }
    },
    pour: canPour(keys) && canPour(values) ? pour : undefined,
    write: (output, map) => writeMapEntries(output, keys, map, (value) => writeValue(values, output, value)),
  };
}

/** Flink: MapSerializer. A bool isNull comes before each value. */
export function mapCodec(keys: Codec, values: Codec): Codec {
  return { ...entriesCodec(keys, nullFlagged(values)), parts: [keys, values] };
}

function readObjectArray(body: SnapshotBody): Codec {
  const elementClass = body.input.utf();
  return objectArrayCodec(readNested(body, 1)[0], elementClass);
}

function primitiveArray(name: string, elements: Codec): Family {
  return baseSerializer(`array.${name}PrimitiveArray`, sequenceCodec(elements, { name: `${name.toLowerCase()}[]` }));
}

export const COLLECTIONS: Family = {
  "api.common.typeutils.base.ListSerializerSnapshot": composite(1, listCodec),
  "runtime.state.ArrayListSerializerSnapshot": composite(1, listCodec),
  "api.common.typeutils.base.SetSerializerSnapshot": composite(1, setCodec),
  "api.common.typeutils.base.MapSerializerSnapshot": composite(1, mapCodec),
  "api.common.typeutils.base.GenericArraySerializerSnapshot": (body) => {
    expectVersion(readOuterVersion(body), 1);
    return readObjectArray(body);
  },
  "api.common.typeutils.base.GenericArraySerializerConfigSnapshot": (body) => {
    expectVersion(body.version, 2);
    return readObjectArray(body);
  },
  ...primitiveArray("Boolean", booleanCodec),
  ...primitiveArray("Short", shortCodec),
  ...primitiveArray("Char", charCodec),
  ...primitiveArray("Int", intCodec),
  ...primitiveArray("Long", longCodec),
  ...primitiveArray("Float", floatCodec),
  ...primitiveArray("Double", doubleCodec),
  ...baseSerializer("array.StringArray", sequenceCodec(stringCodec, { name: "java.lang.String[]" })),
};
