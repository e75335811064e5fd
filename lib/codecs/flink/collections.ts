import { expectArray } from "../../values/expect";
import { nullable, readRest, VARIABLE_LENGTH, writePart, writeValue, type Codec } from "../codec";
import { mapValue, writeMapEntries } from "../map-form";
import { composite, type Family } from "../snapshot";

/** A bool that is true for null, then the value unless it is null. */
export function nullFlagged(inner: Codec): Codec {
  const { hashCode } = inner;
  return {
    type: nullable(inner.type),
    length: VARIABLE_LENGTH,
    read: (input, form) => (input.bool() ? null : inner.read(input, form)),
    readToEnd: (input, form) => (input.bool() ? null : readRest(inner, input, form)),
    skip(input) {
      if (!input.bool()) inner.skip(input);
    },
    write(output, value) {
      output.bool(value === null);
      if (value !== null) writeValue(inner, output, value);
    },
    hashCode: hashCode && ((value) => (value === null ? 0 : hashCode(value))),
  };
}

/** Flink: ListSerializer. int32 count, then the elements, with no null flags. */
export function listCodec(elements: Codec): Codec {
  return {
    type: { kind: "list", element: elements.type },
    length: VARIABLE_LENGTH,
    parts: [elements],
    read: (input, form) => input.list("list elements", () => elements.read(input, form)),
    skip(input) {
      for (let left = input.count("list elements"); left > 0; left--) elements.skip(input);
    },
    write: (output, value) =>
      output.list(expectArray(value), (item, index) => writePart(elements, output, item, index)),
  };
}

/** Flink: MapSerializer. int32 count, then per entry: key, bool isNull, value unless null. */
export function mapCodec(keys: Codec, values: Codec): Codec {
  const flagged = nullFlagged(values);
  return {
    type: { kind: "map", key: keys.type, value: flagged.type },
    length: VARIABLE_LENGTH,
    parts: [keys, values],
    read(input, form) {
      const pairs = input.list("map entries", () => ({
        key: keys.read(input, form),
        value: flagged.read(input, form),
      }));
      return mapValue(keys.type, pairs, form);
    },
    skip(input) {
      for (let left = input.count("map entries"); left > 0; left--) {
        keys.skip(input);
        flagged.skip(input);
      }
    },
    write: (output, map) => writeMapEntries(output, keys, map, (value) => flagged.write(output, value)),
  };
}

export const COLLECTIONS: Family = {
  "api.common.typeutils.base.ListSerializerSnapshot": composite(1, listCodec),
  "runtime.state.ArrayListSerializerSnapshot": composite(1, listCodec),
  "api.common.typeutils.base.MapSerializerSnapshot": composite(1, mapCodec),
};
