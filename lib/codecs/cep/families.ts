import { VARIABLE_LENGTH, type Codec } from "../codec";
import { sequenceCodec } from "../flink/collections";
import { presenceFlagged } from "../flink/nullable";
import { epochMillisCodec, intCodec, longCodec } from "../flink/primitives";
import { stringCodec } from "../flink/string";
import { namedFields, recordCodec } from "../record";
import { composite, expectVersion, readNested, readOuterVersion, simple } from "../snapshot";
import type { Family, SnapshotBody } from "../snapshot";

// The state of pattern matching: FlinkCEP and MATCH_RECOGNIZE. Each record is its fields in order, with no flags.

function record(name: string, fields: Record<string, Codec>): Codec {
  return { ...recordCodec(namedFields(fields), { name }), length: VARIABLE_LENGTH };
}

const eventIdCodec = recordCodec(namedFields({ id: intCodec, timestamp: epochMillisCodec }), { name: "EventId" });

/** Counts what refers to an event, a node or an edge. Flink drops it when the count falls to zero. */
function lockable(element: Codec): Codec {
  return record("Lockable", { references: intCodec, element });
}

/** Flink: NFAStateSerializer. A time that is not set is -1. */
function readNfaSnapshot(body: SnapshotBody): Codec {
  const outerVersion = readOuterVersion(body);
  expectVersion(outerVersion, 1, 2);
  const hasPrevious = outerVersion === 2 && body.input.bool();
  const [version, previousEntry, eventId] = readNested(body, 3);
  const matches = sequenceCodec(
    record("ComputationState", {
      state: stringCodec,
      previousEntry,
      version,
      startTimestamp: longCodec,
      ...(hasPrevious && { previousTimestamp: longCodec }),
      startEvent: presenceFlagged(eventId),
    }),
  );
  return record("NFAState", { partialMatches: matches, completedMatches: matches });
}

function nestedIn(className: string): string {
  return `${className}$${className}Serializer$${className}SerializerSnapshot`;
}

export const CEP_FAMILIES: Family[] = [
  {
    "cep.nfa.NFAStateSerializerSnapshot": readNfaSnapshot,
    [`cep.nfa.${nestedIn("DeweyNumber")}`]: simple(sequenceCodec(intCodec, { name: "DeweyNumber" })),
    [`cep.nfa.sharedbuffer.${nestedIn("EventId")}`]: simple(eventIdCodec),
    [`cep.nfa.sharedbuffer.${nestedIn("NodeId")}`]: composite(1, (event) =>
      presenceFlagged(record("NodeId", { event, page: stringCodec })),
    ),
    [`cep.nfa.sharedbuffer.${nestedIn("SharedBufferEdge")}`]: composite(1, (target, version) =>
      record("SharedBufferEdge", { target, version }),
    ),
    // In the older form of a node, edges have no counts, and the nested serializer is that of their list.
    [`cep.nfa.sharedbuffer.${nestedIn("SharedBufferNode")}`]: composite(1, (edges) =>
      record("SharedBufferNode", { edges }),
    ),
    "cep.nfa.sharedbuffer.SharedBufferNodeSerializerSnapshotV2": composite(1, (edge) =>
      record("SharedBufferNode", { edges: sequenceCodec(lockable(edge)) }),
    ),
    "cep.nfa.sharedbuffer.LockableTypeSerializerSnapshot": composite(1, lockable),
  },
];
