import { expectString } from "../../values/expect";
import { VARIABLE_LENGTH, type Codec } from "../codec";
import { namedFields, recordCodec } from "../record";
import { simple, type Family } from "../snapshot";
import { sequenceCodec } from "./collections";
import { presenceFlagged } from "./nullable";
import { intCodec, longCodec, shortCodec } from "./primitives";

// FlinkKafkaProducer has serializers of its own, for the parts of its two-phase commit state.

const utfCodec: Codec = {
  type: { kind: "string" },
  length: VARIABLE_LENGTH,
  read: (input) => input.utf(),
  skip: (input) => void input.skip(input.uint16()),
  write: (output, value) => output.utf(expectString(value)),
};

function serializer(name: string, fields: Record<string, Codec>): Family {
  const codec = recordCodec(namedFields(fields), { name });
  return {
    [`streaming.connectors.kafka.FlinkKafkaProducer$${name}Serializer$${name}SerializerSnapshot`]: simple(codec),
  };
}

export const KAFKA_PRODUCER: Family = {
  ...serializer("TransactionState", {
    transactionalId: presenceFlagged(utfCodec),
    producerId: longCodec,
    epoch: shortCodec,
  }),
  ...serializer("ContextState", {
    transactionalIds: sequenceCodec(utfCodec, { name: "java.util.Set", distinct: true }),
  }),
  ...serializer("NextTransactionalIdHint", { nextFreeTransactionalId: longCodec, lastParallelism: intCodec }),
};
