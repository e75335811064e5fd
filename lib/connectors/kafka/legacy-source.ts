import type { OperatorStateInfo } from "../../backends/operator-state";
import type { Format } from "../format";

/** FlinkKafkaConsumer's entry, which Flink's own serializers describe. `f1` is the last offset read. */
export type LegacyOffset = { f0: { topic: string; partition: number }; f1: bigint };

/** Flink: KafkaTopicPartitionStateSentinel. */
export const LEGACY_MARKERS = {
  earliest: -915623761775n,
  latest: -915623761774n,
  committed: -915623761773n,
} as const;

export const LEGACY_UNSET = -915623761776n;

export function legacyConsumerFormat({ name, value: codec }: OperatorStateInfo): Format | undefined {
  if (name !== "topic-partition-offset-states" || codec.type.kind !== "record") return undefined;
  const [partition, offset] = codec.type.fields;
  const fits = partition?.type.name?.endsWith(".KafkaTopicPartition") && offset?.type.kind === "long";
  return fits ? { kind: "kafka-source", role: "legacy-offset", codec } : undefined;
}
