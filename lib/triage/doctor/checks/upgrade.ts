import { stateSize } from "../../../metadata/streams";
import { formatByteSize } from "../../../values/byte-size";
import { majorOfMetadata } from "../../../write/release";
import { dropOperators, dropStates, mentionState, type Case, type Suspicion } from "../case";
import { addressOf, convert, isSameType, newTypeOf } from "../causes/new-types";
import { mention } from "../describe";
import { allStates, keyOf, KRYO_SNAPSHOT, mentions, shapeIfAny } from "../states";

const LEFT_BEHIND = [
  {
    name: "Kryo",
    marker: KRYO_SNAPSHOT,
    why: "Flink 2.x has Kryo 5, whose bytes differ from those that Flink 1.x wrote. The restore fails, or worse, it succeeds and the job reads wrong values.",
  },
  {
    name: "Scala",
    marker: "org.apache.flink.api.scala.typeutils.",
    why: "Flink 2.x has no Scala API, and so lacks the serializers that wrote it.",
  },
];

/** State of Flink 1.x that 2.x cannot restore. It is a cause only if the job is known to be on 2.x. */
export async function flink2State(given: Case): Promise<Suspicion[]> {
  const { snapshot, against } = given;
  const major = Number(given.flink?.[0] ?? (against && majorOfMetadata(against.metadata.version)));
  if (majorOfMetadata(snapshot.metadata.version) === 2 || major === 1) return [];
  const isOptional = major !== 2;
  const shared = { kind: "flink-2", severity: isOptional ? "warning" : "cause" } as const;
  const only = isOptional ? " Flink 1.x restores it as ever." : "";
  const suspicions: Suspicion[] = [];
  for (const operator of snapshot.operators) {
    const key = await keyOf(operator);
    const keyFamily = key && LEFT_BEHIND.find(({ marker }) => mentions(key.snapshot, marker));
    if (keyFamily) {
      suspicions.push({
        ...shared,
        title: `Flink 2.x cannot restore the ${keyFamily.name} keys of ${mention(operator)}`,
        explanation: keyFamily.why + only,
        subjects: [{ operator }],
        advice: [
          "Export the operator's tables, and import them into a new operator whose key is a POJO, a tuple or a plain type.",
        ],
        remedies: [{ ...dropOperators([operator]), isOptional }],
      });
      continue;
    }
    for (const state of await allStates({ operators: [operator] })) {
      const family =
        state.kind !== "timers" && LEFT_BEHIND.find(({ marker }) => mentions(state.info.meta.encoded, marker));
      if (!family) continue;
      const [stored, next] = [shapeIfAny(state), await newTypeOf(state, given)];
      const conversions = stored && next && !isSameType(stored, next) ? [convert(state, next)] : [];
      suspicions.push({
        ...shared,
        title: `Flink 2.x cannot restore the ${family.name} state ${mentionState(state)}`,
        explanation: family.why + only,
        subjects: [state],
        question: conversions.length === 0 ? { about: "type", states: [addressOf(state)] } : undefined,
        advice: [
          "Before the upgrade, convert it to a POJO or one of Flink's collections, and declare it so in the job.",
        ],
        remedies: [...conversions, { ...dropStates([state]), isOptional }],
      });
    }
  }
  return suspicions;
}

export function inFlightData({ snapshot }: Case): Suspicion[] {
  const operators = snapshot.operators.filter(({ state }) => state.subtasks.some(({ channels }) => channels));
  if (operators.length === 0) return [];
  const subtasks = operators.flatMap(({ state }) => state.subtasks);
  const size = formatByteSize(subtasks.reduce((sum, subtask) => sum + stateSize(subtask, "in-flight"), 0));
  return [
    {
      kind: "in-flight-data",
      severity: "warning",
      title: `This unaligned checkpoint holds ${size} of in-flight data`,
      explanation:
        "These are records that were on their way between operators. The same job restores them, but a job with other connections, other record types or another Flink release may not.",
      subjects: operators.map((operator) => ({ operator })),
      advice: ["Restore the unchanged job, take a savepoint, and change the job from that."],
      remedies: [
        {
          title: "Write a savepoint without the in-flight data",
          loses: `The ${size} of records in flight. The sources count them as sent, so they are never processed.`,
          isOptional: true,
        },
      ],
    },
  ];
}
