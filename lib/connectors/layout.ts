import type { ByteReader } from "../bytes/reader";
import { bytesOf, type ByteWriter } from "../bytes/writer";
import { VARIABLE_LENGTH, writePart, type Codec } from "../codecs/codec";
import { sequenceCodec } from "../codecs/flink/collections";
import { constantCodec } from "../codecs/flink/primitives";
import { namedFields, recordCodec } from "../codecs/record";
import { decodeUtf8, expectUtf8 } from "../codecs/utf8";
import { listNames } from "../bytes/errors";
import { expectArray, expectFields, expectString } from "../values/expect";
import type { ValueType } from "../values/type";
import type { Value } from "../values/value";
import { mismatch } from "../values/value-error";

// Connectors write their state by hand, with no serializer snapshot. These are the pieces that their layouts share.

export function layout(
  type: ValueType,
  read: (input: ByteReader) => Value,
  write: (output: ByteWriter, value: Value) => void,
): Codec {
  return { type, length: VARIABLE_LENGTH, read, skip: (input) => void read(input), write };
}

export function record(fields: Record<string, Codec>, name?: string): Codec {
  const { type, read, write } = recordCodec(namedFields(fields), name === undefined ? {} : { name });
  return layout(type, read, write);
}

/** Java's writeUTF. */
export const utf = layout(
  { kind: "string" },
  (input) => input.utf(),
  (output, value) => output.utf(expectString(value)),
);

/** All that is left, as plain UTF-8. */
export const utf8 = layout(
  { kind: "string" },
  (input) => {
    const text = decodeUtf8(input.borrow(input.remaining));
    if (text === undefined) throw input.fault("found text that is not UTF-8");
    return text;
  },
  (output, value) => output.bytes(expectUtf8(value)),
);

/** A field that takes no bytes, and shows the version that the layout around it has. */
export function shownVersion(version: number): Codec {
  return constantCodec({ kind: "int" }, version, []);
}

/** An int32 that stands for one of these words. */
export function ordinal(...symbols: string[]): Codec {
  return layout(
    { kind: "enum", symbols },
    (input) => {
      const index = input.int32();
      if (!(index in symbols)) throw input.fault(`expected one of ${listNames(symbols)}`);
      return symbols[index];
    },
    (output, value) => {
      const index = symbols.indexOf(expectString(value));
      if (index < 0) throw mismatch(`one of ${listNames(symbols)}`, value);
      output.int32(index);
    },
  );
}

export function expectMarker(input: ByteReader, found: number, marker: number): void {
  if (found !== (marker | 0)) throw input.fault(`expected ${marker} but found ${found}`);
}

/** An int32 that is always the same, a magic number or a version, then `inner`. */
export function marked(marker: number, inner: Codec): Codec {
  return layout(
    inner.type,
    (input) => {
      expectMarker(input, input.int32(), marker);
      return inner.read(input);
    },
    (output, value) => {
      output.int32(marker);
      inner.write(output, value);
    },
  );
}

/** An int32 length, then `inner`, which must fill it. */
export function sized(inner: Codec, int: "int32" | "int32LE" = "int32"): Codec {
  return layout(
    inner.type,
    (input) => {
      const frame = input.frame(input[int]());
      const value = inner.read(frame);
      frame.expectEnd("the value");
      return value;
    },
    (output, value) => {
      const bytes = bytesOf((part) => inner.write(part, value));
      output[int](bytes.length);
      output.bytes(bytes);
    },
  );
}

/** Flink: SimpleVersionedSerialization. int32 version, int32 length, the value. */
export function versioned(version: number, inner: Codec): Codec {
  return marked(version, sized(inner));
}

/** The same for a list: int32 version, int32 count, then each value after its length. */
export function versionedList(version: number, inner: Codec): Codec {
  return marked(version, sequenceCodec(sized(inner)));
}

/** int32 count, int32 version, then the elements. */
export function listWithVersionInside(version: number, element: Codec): Codec {
  return layout(
    { kind: "list", element: element.type },
    (input) => {
      const length = input.count("elements");
      expectMarker(input, input.int32(), version);
      return Array.from({ length }, () => element.read(input));
    },
    (output, value) => {
      const items = expectArray(value);
      output.int32(items.length);
      output.int32(version);
      items.forEach((item, index) => writePart(element, output, item, index));
    },
  );
}

/** An int32 that counts the options from 1, then that option. */
export function choice(options: Record<string, Codec>, name: string): Codec {
  const fields = namedFields(options);
  const names = Object.keys(options);
  return layout(
    { kind: "choice", name, options: fields.map((field) => ({ name: field.name, type: field.codec.type })) },
    (input) => {
      const index = input.int32() - 1;
      if (!(index in fields)) throw input.fault(`expected one of ${listNames(names)}`);
      return { [names[index]]: fields[index].codec.read(input) };
    },
    (output, value) => {
      const [chosen, ...others] = Object.entries(expectFields(value, [], names));
      if (!chosen || others.length > 0) throw mismatch(`an object with one of ${listNames(names)}`, value);
      output.int32(names.indexOf(chosen[0]) + 1);
      writePart(options[chosen[0]], output, chosen[1], chosen[0]);
    },
  );
}

/** Refuses values that the connector would. That also tells its bytes from others of the same shape. */
export function checked(inner: Codec, wanted: string, isValid: (value: Value) => boolean): Codec {
  return layout(inner.type, inner.read, (output, value) => {
    inner.write(output, value);
    if (!isValid(value)) throw mismatch(wanted, value);
  });
}

/** `inner`, shown in another form. */
export function converted(
  inner: Codec,
  type: ValueType,
  show: (stored: Value) => Value,
  store: (shown: Value) => Value,
): Codec {
  return layout(
    type,
    (input) => show(inner.read(input)),
    (output, value) => inner.write(output, store(value)),
  );
}
