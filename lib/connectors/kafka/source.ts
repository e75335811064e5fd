import { nullable, type Codec } from "../../codecs/codec";
import { sequenceCodec } from "../../codecs/flink/collections";
import { booleanCodec, intCodec, longCodec } from "../../codecs/flink/primitives";
import { expectInt, expectLong, expectString } from "../../values/expect";
import { inCoordinator } from "../blob";
import type { Format } from "../format";
import { checked, converted, listWithVersionInside, ordinal, record, shownVersion } from "../layout";
import { sized, utf, versioned } from "../layout";

/** `offset` is the next to read. An enumerator of version 1 or 2 holds none. */
export type Split = { topic: string; partition: number; offset?: bigint | null; stoppingOffset?: bigint | null };

export type Enumerator = {
  version: number;
  /** From version 1. */
  partitions?: (Split & { status?: "assigned" | "unassigned" })[];
  /** Version 0. */
  readers?: { subtask: number; splits: Split[] }[];
};

export const SPLIT_MARKERS = { latest: -1n, earliest: -2n, committed: -3n } as const;

const NO_OFFSET = -(2n ** 63n);

const topic = checked(utf, "the name of a Kafka topic", (name) => /^[\w.-]{1,249}$/.test(expectString(name)));
const partition = checked(intCodec, "a partition from 0 up", (index) => expectInt(index) >= 0);
const offset = checked(
  longCodec,
  "an offset from 0 up, or -1 (latest), -2 (earliest) or -3 (committed)",
  (value) => expectLong(value) >= SPLIT_MARKERS.committed,
);
const stoppingOffset = checked(
  longCodec,
  "an offset from 0 up, -1 (latest), -3 (committed) or null",
  (value) => expectLong(value) >= SPLIT_MARKERS.committed && expectLong(value) !== SPLIT_MARKERS.earliest,
);

function optional(present: Codec): Codec {
  return {
    ...present,
    type: nullable(present.type),
    read(input) {
      const stored = input.int64();
      return stored === NO_OFFSET ? null : stored;
    },
    write: (output, value) => (value === null ? output.int64(NO_OFFSET) : present.write(output, value)),
  };
}

/** Flink: KafkaPartitionSplitSerializer, version 0. */
const splitFields = { topic, partition, offset, stoppingOffset: optional(stoppingOffset) };
const split = record(splitFields, "KafkaPartitionSplit");

export const KAFKA_SPLIT: Format = { kind: "kafka-source", role: "split", codec: versioned(0, split) };

const status = ordinal("assigned", "unassigned");

/** A split after its length, then its status. It has no offset if an older version handed it down. */
function splitWithStatus(): Codec {
  const fields = { ...splitFields, offset: optional(offset) };
  return converted(
    record({ split: sized(record(fields)), status }),
    record({ ...fields, status }).type,
    (stored) => {
      const { split, status } = stored as { split: Split; status: string };
      return { ...split, status };
    },
    (shown) => {
      const { status, ...split } = shown as Split & { status: string };
      return { split, status };
    },
  );
}

/** Flink: KafkaSourceEnumStateSerializer. The index is the version. */
const ENUMERATOR_FIELDS: Record<string, Codec>[] = [
  { readers: listWithVersionInside(0, record({ subtask: intCodec, splits: sequenceCodec(sized(split)) })) },
  { partitions: sequenceCodec(record({ topic, partition })) },
  { partitions: sequenceCodec(record({ topic, partition, status })), initialDiscoveryFinished: booleanCodec },
  { partitions: listWithVersionInside(0, splitWithStatus()), initialDiscoveryFinished: booleanCodec },
];

export function enumeratedSplits({ partitions, readers = [] }: Enumerator): NonNullable<Enumerator["partitions"]> {
  return partitions ?? readers.flatMap(({ splits }) => splits);
}

export const KAFKA_ENUMERATORS = ENUMERATOR_FIELDS.map((fields, version): Format => {
  const state = record({ version: shownVersion(version), ...fields }, "KafkaEnumerator");
  return {
    kind: "kafka-source",
    role: "enumerator",
    codec: inCoordinator(versioned(version, state)),
    tells: (value) => enumeratedSplits(value as Enumerator).length > 0,
  };
});
