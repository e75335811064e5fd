// The JDK's own classes are checked against real streams, in the fixtures sql/*-records.
import { expect, test } from "vitest";
import { encodeEdit } from "@/lib/codecs/edit";
import { intCodec } from "@/lib/codecs/flink/primitives";
import { javaObjectCodec } from "@/lib/codecs/java/families";
import { numberedFields, recordCodec } from "@/lib/codecs/record";
import { decode } from "@/lib/codecs/whole";
import { formatJson } from "@/lib/values/json";
import { descriptor, reference, stream } from "@/tests/bytes/java-streams";
import { fromHex, toHex } from "@/tests/support/hex";

const CHILD = stream(
  `73 ${descriptor("Child", "03", ["Fid", "Lself"], descriptor("Parent", "02", ["Iid"]))}
   00000001 3dcccccd ${reference(3)} 77 01 2a 78`,
);
const SHOWN = { $class: "Child", "Parent.id": 1, id: 0.1, self: { $cycle: "Child" }, $written: [{ $bytes: "Kg==" }] };

test("an object shows its class, its fields, hidden ones too, a cycle, and what it wrote itself", () => {
  expect(decode(javaObjectCodec, CHILD)).toEqual(SHOWN);
});

test("it cannot be edited, but a field beside it can", () => {
  expect(() => encodeEdit(javaObjectCodec, { ...SHOWN, id: 2 }, CHILD)).toThrow("read-only");
  const pair = recordCodec(numberedFields([javaObjectCodec, intCodec]));
  const stored = Buffer.concat([CHILD, fromHex("00000001")]);
  expect(toHex(encodeEdit(pair, { f0: SHOWN, f1: 2 }, stored))).toBe(`${toHex(CHILD)} 00 00 00 02`);
  expect(() => encodeEdit(pair, { f0: { ...SHOWN, id: 2 }, f1: 1 }, stored)).toThrow("read, but not written");
});

test("shared objects are spelled out only so far", () => {
  // Each of 60 pairs holds the next one twice. Their handles start at 3.
  const opening = `73 ${descriptor("Pair", "02", ["La", "Lb"])} ${`73 ${reference(0)}`.repeat(59)} 70 70`;
  const closing = Array.from({ length: 59 }, (_, index) => reference(62 - index));
  const text = formatJson(decode(javaObjectCodec, stream(opening + closing.join(""))));
  expect(text).toContain('{"$omitted":"Pair"}');
  expect(text.length).toBeLessThan(1_000_000);
});

test("a stream that cannot be followed is opaque, and only one that is cut short is damaged", () => {
  const faults: string[] = [];
  for (const bytes of [stream(`73 ${descriptor("Old", "04", [])} 01`), CHILD.subarray(0, -1)]) {
    expect(decode(javaObjectCodec, bytes, "plain", (fault) => faults.push(fault.problem))).toHaveProperty("$opaque");
  }
  expect(faults).toEqual([expect.stringContaining("ends too early")]);
});
