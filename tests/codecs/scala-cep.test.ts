import { expect, test } from "vitest";
import { encode } from "@/lib/codecs/whole";
import type { Value } from "@/lib/values/value";
import { type Pinned, SCALA, base, bool, caseClass, codecOf, composite, expectPinned } from "../support/codecs";
import { array, list, option, pojo, row, snapshot, traversable, utf } from "../support/codecs";

const [BYTE, TEXT] = [base("Byte"), base("String")];
const PAIR = caseClass("scala.Tuple2", TEXT, BYTE);
const TRY = composite(`${SCALA}.ScalaTrySerializerSnapshot`, 2, [BYTE, TEXT]);
const enumeration = (...names: string[]) =>
  snapshot(`${SCALA}.ScalaEnumSerializerSnapshot`, 3, (output) => {
    output.utf("Suit$");
    output.list(names, (name, index) => {
      output.utf(name);
      output.int32(10 * index);
    });
  });

test.for<Pinned>([
  ["a case class", caseClass("Order", BYTE, TEXT), { f0: 1, f1: null }, "01 00"],
  [
    "a pair",
    composite(`${SCALA}.Tuple2CaseClassSerializerSnapshot`, 2, [BYTE, BYTE], utf("scala.Tuple2")),
    { f0: 1, f1: 2 },
    "0102",
  ],
  ["None", option(TEXT), null, "00"],
  ["Some", option(TEXT), "", "01 01"],
  ["Some(null)", option(TEXT), { $some: null }, "01 00"],
  ["Some(Some(None))", option(option(option(BYTE))), { $some: { $some: null } }, "01 01 00"],
  ["an option of the table API", composite("table.api.typeutils.ScalaOptionSerializerSnapshot", 2, [BYTE]), 5, "01 05"],
  ["Right(null)", composite(`${SCALA}.ScalaEitherSerializerSnapshot`, 1, [BYTE, TEXT]), { right: null }, "00 00"],
  ["Success", TRY, { success: 5 }, "01 05"],
  ["Failure", TRY, { failure: "" }, "00 01"],
  ["Unit", snapshot(`${SCALA}.UnitSerializer$UnitSerializerSnapshot`, 3), {}, "00"],
  ["an enumeration, by id", enumeration("a", "b"), "b", "0000000a"],
  ["an enumeration with a name twice", enumeration("a", "a"), "a#10", "0000000a"],
  ["a list", traversable("List[java.lang.Byte]", BYTE), [null, 5], "00000002 00 0105"],
  ["a list of options", traversable("List[Option[Byte]]", option(BYTE)), [null, 5], "00000002 0100 010105"],
  ["null in place of an option", array(option(BYTE)), [{ $null: true }, null], "00000002 00 0100"],
  ["options in a POJO", pojo("A", { a: option(BYTE), b: option(BYTE) }), { a: null, b: { $null: true } }, "02 0000 01"],
  ["options in a row", row(option(BYTE), option(BYTE)), { f0: null, f1: { $null: true } }, "10 00"],
  ["a list of pairs", traversable("Seq[(String, Byte)]", PAIR), [{ f0: "", f1: 5 }], "00000001 01 01 05"],
  ["a map", traversable("scala.collection.mutable.HashMap[String,Byte]", PAIR), { a: 5 }, "00000001 01 0261 05"],
])("Scala: %s", expectPinned);

test.for<[string, Uint8Array, Value, string]>([
  ["a null that would read as 0", traversable("List[Byte]", BYTE), [null], "has no null"],
  ["an element twice", traversable("Set[Byte]", BYTE), [1, 1], "this element twice"],
  ["a null number in a map", traversable("Map[String,Byte]", PAIR), { a: null }, "has no null"],
])("Scala refuses %s", ([, type, value, message]) => {
  expect(() => encode(codecOf(type), value)).toThrow(message);
});

const inner = (name: string) => `${name}$${name}Serializer$${name}SerializerSnapshot`;
const EVENT = snapshot(`cep.nfa.sharedbuffer.${inner("EventId")}`, 3);
const DEWEY = snapshot(`cep.nfa.${inner("DeweyNumber")}`, 3);
const NODE_ID = composite(`cep.nfa.sharedbuffer.${inner("NodeId")}`, 1, [EVENT]);
const EDGE = composite(`cep.nfa.sharedbuffer.${inner("SharedBufferEdge")}`, 1, [NODE_ID, DEWEY]);
const NFA = "cep.nfa.NFAStateSerializerSnapshot";
const [event, EVENT_BYTES] = [{ id: 1, timestamp: 2n }, "00000001 0000000000000002"];
const [edge, EDGE_BYTES] = [{ target: null, version: [1, 0] }, "00 00000002 00000001 00000000"];
const match = { state: "a", previousEntry: null, version: [], startTimestamp: -1n };

test.for<Pinned>([
  ["a node's ID", NODE_ID, { event, page: "a" }, `01 ${EVENT_BYTES} 0261`],
  [
    "an event with its count",
    composite("cep.nfa.sharedbuffer.LockableTypeSerializerSnapshot", 1, [BYTE]),
    { references: 2, element: 5 },
    "00000002 05",
  ],
  [
    "a node",
    composite("cep.nfa.sharedbuffer.SharedBufferNodeSerializerSnapshotV2", 1, [EDGE]),
    { edges: [{ references: 3, element: edge }] },
    `00000001 00000003 ${EDGE_BYTES}`,
  ],
  [
    "an old node",
    composite(`cep.nfa.sharedbuffer.${inner("SharedBufferNode")}`, 1, [list(EDGE)]),
    { edges: [edge] },
    `00000001 ${EDGE_BYTES}`,
  ],
  [
    "matches",
    composite(NFA, 2, [DEWEY, NODE_ID, EVENT], bool(true)),
    { partialMatches: [{ ...match, previousTimestamp: 3n, startEvent: event }], completedMatches: [] },
    `00000001 0261 00 00000000 ffffffffffffffff 0000000000000003 01 ${EVENT_BYTES} 00000000`,
  ],
  [
    "old matches",
    composite(NFA, 1, [DEWEY, NODE_ID, EVENT]),
    { partialMatches: [], completedMatches: [{ ...match, startEvent: null }] },
    "00000000 00000001 0261 00 00000000 ffffffffffffffff 00",
  ],
])("CEP: %s", expectPinned);
