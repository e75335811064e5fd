import { bytesValue, expectBytes } from "../codecs/binary";
import type { Codec } from "../codecs/codec";
import { expectFields, expectInt } from "../values/expect";
import type { FieldType } from "../values/type";
import { sameValue, type ValueObject } from "../values/value";
import { atPath, ValueError } from "../values/value-error";
import type { Format } from "./format";
import { layout, marked, sized } from "./layout";
import { stringsIn } from "./strings";

export type Blob = { version: number; bytes: { $bytes: string }; strings: string[] };

const BYTES: FieldType = { name: "bytes", type: { kind: "bytes" } };

/** All that is left, as `bytes`, beside fields that only show what is in them. */
export function annotatedBytes(notes: FieldType[], annotate: (bytes: Uint8Array) => ValueObject): Codec {
  const names = notes.map(({ name }) => name);
  return layout(
    { kind: "record", fields: [BYTES, ...notes] },
    (input) => {
      const bytes = input.borrow(input.remaining);
      return { bytes: bytesValue(bytes), ...annotate(bytes) };
    },
    (output, value) => {
      const fields = expectFields(value, ["bytes"], names);
      const bytes = atPath("bytes", () => expectBytes(fields.bytes));
      const truth = annotate(bytes);
      const edited = names.find((name) => (fields[name] ?? null) !== null && !sameValue(fields[name], truth[name]));
      if (edited !== undefined) {
        throw new ValueError('this only shows what is in "bytes". Edit those, and make this null', [edited]);
      }
      output.bytes(bytes);
    },
  );
}

const STRINGS: FieldType = { name: "strings", type: { kind: "list", element: { kind: "string" }, nullable: true } };

export const unknownBytes = annotatedBytes([STRINGS], (bytes) => ({ strings: stringsIn(bytes) }));

const sizedBytes = sized(unknownBytes);

/** What any SimpleVersionedSerializer wrote: int32 version, int32 length, the bytes. */
export const anyVersioned = layout(
  { kind: "record", name: "VersionedBytes", fields: [{ name: "version", type: { kind: "int" } }, BYTES, STRINGS] },
  (input) => ({ version: input.int32(), ...(sizedBytes.read(input) as ValueObject) }),
  (output, value) => {
    const { version, ...content } = expectFields(value, ["version", "bytes"], ["strings"]);
    output.int32(atPath("version", () => expectInt(version)));
    sizedBytes.write(output, content);
  },
);

/** Flink: SourceCoordinator. Its own version, then what the enumerator's serializer wrote. */
export function inCoordinator(enumerator: Codec): Codec {
  return marked(1, enumerator);
}

export const UNKNOWN_ENTRY: Format = {
  kind: "other",
  role: "unknown",
  codec: anyVersioned,
  // Eight zeros are more likely a number than an empty blob.
  tells: (value) => (value as Blob).bytes.$bytes !== "",
};

export const UNKNOWN_ENUMERATOR: Format = { kind: "other", role: "unknown", codec: inCoordinator(anyVersioned) };
