import { expect, test } from "vitest";
import { FormatError } from "@/lib/bytes/errors";
import { ByteReader } from "@/lib/bytes/reader";
import { bytesOf } from "@/lib/bytes/writer";
import { parseWithSnapshots } from "@/lib/codecs/snapshot-parser";
import { describeType, supportOf } from "@/lib/values/type";
import { CONTEXT, CUSTOM, base, codecOf, composite, list, orNull, pojo, snapshot, tuple, utf } from "../support/codecs";
import { fromHex } from "../support/hex";

const LONG = base("Long");
const custom = (body: Uint8Array) => snapshot("com.example.Own", 7, (output) => output.bytes(body));
const noise = (length: number) => Uint8Array.from({ length }, (_, index) => (index * 151 + 7) % 256);

/** Parses a count, then that many names with their snapshots, as the header of a stream has them. */
function typesOfStates(...snapshots: Uint8Array[]) {
  const header = bytesOf((output) =>
    output.list(snapshots, (bytes, index) => {
      output.utf(`state ${index}`);
      output.bytes(bytes);
    }),
  );
  const input = new ByteReader(header);
  return parseWithSnapshots(input, (readSnapshot) => {
    const types = input.list("states", (index) => {
      if (input.utf() !== `state ${index}`) throw input.fault("expected a state");
      return describeType(readSnapshot(CONTEXT).type);
    });
    input.expectEnd("the states");
    return types;
  });
}

test.for<[string, Uint8Array, string]>([
  ["no body", custom(noise(0)), "Own"],
  ["a long body", custom(noise(5000)), "Own"],
  ["snapshots in its body", custom(Uint8Array.of(...base("Int"), ...list(base("String")))), "Own"],
  ["a sibling after it", tuple(custom(noise(9)), base("Int")), "tuple<Own, int>"],
  ["a sibling like it", tuple(custom(noise(9)), custom(noise(30))), "tuple<Own, Own>"],
  ["a composite's layout", composite("com.example.Own", 1, [LONG, CUSTOM], utf("more")), "Own"],
  ["a frame round it", pojo("Account", { a: custom(base("Int")), b: LONG }), "Account"],
  [
    "a known class and a later version",
    composite("api.common.typeutils.base.ListSerializerSnapshot", 9, [LONG]),
    "ListSerializerSnapshot",
  ],
])("an unknown snapshot with %s hides no state after it", ([, unknown, label]) => {
  expect(typesOfStates(unknown, LONG, unknown, list(LONG), unknown)).toEqual([
    label,
    "long",
    label,
    "list<long>",
    label,
  ]);
});

test("says why a type is opaque", () => {
  expect(supportOf(codecOf(CUSTOM).type)).toEqual({
    level: "opaque",
    reason: expect.stringContaining("a serializer of its own, com.example.MoneySnapshot"),
  });
  const later = snapshot("api.common.typeutils.base.LongSerializer$LongSerializerSnapshot", 4);
  expect(supportOf(codecOf(later).type).reason).toContain("a version that Savescope does not know");
});

test("hands a plug-in the body that the search found", () => {
  const bodies: Uint8Array[] = [];
  const forSnapshot = ({ body }: { body: Uint8Array }) => {
    bodies.push(body);
    return codecOf(base("Short"));
  };
  const codec = codecOf(tuple(custom(noise(9)), LONG), { overrides: { forSnapshot } });
  expect(describeType(codec.type)).toBe("tuple<short, long>");
  expect(bodies.at(-1)).toEqual(noise(9));
});

test.for<[string, Uint8Array, string]>([
  ["is cut short", list(LONG).subarray(0, -3), "ends too early"],
  ["has no class name", fromHex("0003 000102 00000003"), "Expected the class name"],
  [
    "nests too few",
    composite("api.common.typeutils.base.MapSerializerSnapshot", 1, [LONG]),
    "nests 1 serializers, not 2",
  ],
  [
    "nests too deep",
    Array.from({ length: 150 }).reduce<Uint8Array>((inner) => list(inner), LONG),
    "more than 100 deep",
  ],
  ["pads null with gigabytes", orNull(LONG, 2 ** 31 - 1), "not its width"],
])("refuses a snapshot that %s", ([, bytes, message]) => {
  expect(() => codecOf(bytes)).toThrow(message);
});

test("gives up where no end makes the rest parse", () => {
  const input = new ByteReader(custom(noise(300)));
  const parse = () =>
    parseWithSnapshots(input, (readSnapshot) => {
      readSnapshot(CONTEXT);
      if (input.utf() !== "never") throw input.fault("expected a state");
    });
  expect(parse).toThrow(FormatError);
});
