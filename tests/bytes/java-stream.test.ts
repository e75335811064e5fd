import { expect, test } from "vitest";
import { FormatError } from "@/lib/bytes/errors";
import { readJavaStream } from "@/lib/bytes/java-stream";
import { extraItems, type JavaObject, javaField } from "@/lib/bytes/java-stream-model";
import { ByteReader } from "@/lib/bytes/reader";
import { descriptor, reference, stream, utf } from "./java-streams";

function read(hex: string) {
  const input = new ByteReader(stream(`${hex} ff`));
  const item = readJavaStream(input);
  expect(input.remaining).toBe(1);
  return item;
}

const CHILD = `73 ${descriptor("Child", "03", ["Jid", "Lself"], descriptor("Parent", "02", ["Iid", "Zold"]))}
  00000001 01  fffffffffffffffe ${reference(3)}  77 01 2a 74 ${utf("extra")} 78`;

test.for([
  ["null", "70", null],
  ["a string in modified UTF-8", "74 0003 c080 61", "\0a"],
  ["a long string", "7c 0000000000000001 61", "a"],
  ["an enum", `7e ${descriptor("Size", "12", [])} 74 ${utf("L")}`, { kind: "enum", className: "Size", constant: "L" }],
  ["a class", `76 ${descriptor("Size", "12", [])}`, { kind: "class", className: "Size" }],
  ["an array", `75 ${descriptor("[S", "02", [])} 00000001 ffff`, { kind: "array", className: "[S", elements: [-1] }],
] as const)("%s", ([, hex, item]) => expect(read(hex)).toEqual(item));

test("an object has the fields of each of its classes, what writeObject added, and references", () => {
  const child = read(CHILD) as JavaObject;
  expect([javaField(child, "id"), javaField(child, "old"), child.layers[0].fields.get("id")]).toEqual([-2n, true, 1]);
  expect(javaField(child, "self")).toBe(child);
  expect(child.layers[1].extras).toEqual([Uint8Array.of(42), "extra"]);
  expect(extraItems(child)).toEqual(["extra"]);
});

test("a writeObject may leave the fields out, and an Externalizable has none", () => {
  for (const flags of ["03", "0c"]) {
    const object = read(`73 ${descriptor("Own", flags, ["Lunused"])} 77 01 07 78`) as JavaObject;
    expect(object.layers).toMatchObject([{ fields: new Map(), extras: [Uint8Array.of(7)] }]);
  }
});

test.for([
  ["an unknown tag", "7b", "the tag 0x7b"],
  ["a reference ahead", reference(0), "does not hold"],
  ["a class that is its own superclass", `73 ${descriptor("Loop", "02", [], reference(0))}`, "does not hold"],
  ["a huge array", `75 ${descriptor("[I", "02", [])} 7fffffff`, "ends too early"],
  [
    "endless nesting",
    `73 ${descriptor("Link", "02", ["Lnext"])} ${`73 ${reference(0)}`.repeat(9000)}`,
    "nested more than",
  ],
  ["Externalizable data with no blocks", `73 ${descriptor("Old", "04", [])}`, "Old can read"],
])("refuses %s", ([, hex, message]) => expect(() => read(hex)).toThrow(message));

test("any damaged byte gives an item or a FormatError", () => {
  const sound = stream(CHILD);
  for (let at = 0; at < sound.length; at++) {
    for (const byte of [0x00, 0x70, 0x71, 0x72, 0x73, 0x75, 0x78, 0x7a, 0x7d, 0xff]) {
      try {
        readJavaStream(new ByteReader(sound.with(at, byte)));
      } catch (error) {
        expect(error).toBeInstanceOf(FormatError);
      }
    }
  }
});
