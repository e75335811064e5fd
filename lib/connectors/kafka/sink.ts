import type { OperatorStateInfo } from "../../backends/operator-state";
import { sequenceCodec } from "../../codecs/flink/collections";
import { intCodec, longCodec, shortCodec } from "../../codecs/flink/primitives";
import { expectLong, expectString } from "../../values/expect";
import { findType } from "../../values/type";
import type { CommittableKind } from "../committer";
import type { Format } from "../format";
import { checked, ordinal, record, utf, versioned } from "../layout";
import type { ConnectorValues } from "../values";

type Transaction = { transactionalId: string; producerId: bigint; epoch: number };
type LegacyTransaction = { handle: Omit<Transaction, "transactionalId"> & { transactionalId: string | null } };

export type Writer = { transactionalIdPrefix: string; precommitted?: { transactionalId: string }[] };

const transactionalId = checked(utf, "a transactional ID", (id) => expectString(id) !== "");

/** Flink: KafkaCommittableSerializer. */
export const KAFKA_COMMITTABLE: CommittableKind = {
  kind: "kafka-sink",
  version: 1,
  codec: record({
    epoch: checked(shortCodec, "an epoch from 0 up", (epoch) => expectLong(epoch) >= 0n),
    producerId: checked(longCodec, "a producer ID from 0 up", (id) => expectLong(id) >= 0n),
    transactionalId,
  }),
  item(value) {
    const { transactionalId: id, producerId, epoch } = value as Transaction;
    return { kind: "transaction", id, details: { producerId, epoch } };
  },
};

/** Flink: KafkaWriterStateSerializer. Version 2 came with connector 4.0. */
export const KAFKA_WRITERS: Format[] = [
  { transactionalIdPrefix: utf },
  {
    transactionalIdPrefix: utf,
    ownedSubtask: intCodec,
    ownedSubtasks: intCodec,
    ownership: ordinal("by subtask", "by state"),
    precommitted: sequenceCodec(record({ transactionalId, checkpoint: longCodec })),
  },
].map((fields, index) => ({
  kind: "kafka-sink",
  role: "writer",
  codec: versioned(index + 1, record(fields as Parameters<typeof record>[0], "KafkaWriterState")),
}));

export function writersOf({ entries }: ConnectorValues): Writer[] {
  return entries.filter(({ format }) => KAFKA_WRITERS.includes(format)).map(({ value }) => value as Writer);
}

/** FlinkKafkaProducer's two-phase commit state. The open transaction is not listed, since a restore aborts it. */
export function legacyProducerFormat({ value: codec }: OperatorStateInfo): Format | undefined {
  if (codec.type.name !== "TwoPhaseCommitState") return undefined;
  if (!findType(codec.type, ({ name }) => name === "TransactionState")) return undefined;
  return {
    kind: "kafka-sink",
    role: "committer",
    codec,
    sift(value, keep) {
      const state = value as { pendingCommitTransactions: (LegacyTransaction & { startTime: bigint })[] };
      state.pendingCommitTransactions = state.pendingCommitTransactions.filter(({ handle, startTime }) => {
        const { transactionalId: id, producerId, epoch } = handle;
        return id === null || keep({ kind: "transaction", id, details: { producerId, epoch, startTime } });
      });
      return true;
    },
  };
}
