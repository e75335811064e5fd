// SQL's types as serializers of their own, outside any row. Unlike a row's contents, these are big-endian.
import { bytesOf } from "../../bytes/writer";
import { isOpaque } from "../../values/value";
import { opaqueValue, VARIABLE_LENGTH, type Codec } from "../codec";
import { converted, EPOCH_DAYS, epochTime, scaledDecimal, timeOfDay } from "../conversions";
import { intCodec, longCodec } from "../flink/primitives";
import { keepingStoredBytes } from "../stored-form";
import { contentOf } from "./cells";
import type { LogicalType } from "./logical-type";
import { usableAsKey } from "./row-key";
import { isCompact, timestampKind, wideDecimalContent, wideTimestamp } from "./scalars";
import type { Content } from "./section";

/** int32 size, then the content. */
export function sized(content: Content): Codec {
  return {
    type: content.type,
    length: VARIABLE_LENGTH,
    read(input, form) {
      const start = input.position;
      const value = content.read(input.frame(input.int32()), form);
      // An opaque value stands for all of its codec's bytes, the size too.
      return isOpaque(value) ? opaqueValue(input.since(start), value.$class) : value;
    },
    skip: (input) => void input.skip(input.int32()),
    write: (output, value) => output.sizedBytes(bytesOf((inner) => content.write(inner, value))),
  };
}

/** Flink: InternalSerializers. Undefined for a type of which its serializer's own snapshot says all. */
export function serializerOf(type: LogicalType, isKey = false): Codec | undefined {
  switch (type.root) {
    case "DATE":
      return converted(intCodec, EPOCH_DAYS);
    case "TIME_WITHOUT_TIME_ZONE":
      return converted(intCodec, timeOfDay(3));
    case "DECIMAL":
      if (!isCompact(type)) return sized(wideDecimalContent(type.size, type.scale));
      return { ...converted(longCodec, scaledDecimal(type.size, type.scale)), length: VARIABLE_LENGTH };
    case "TIMESTAMP_WITHOUT_TIME_ZONE":
    case "TIMESTAMP_WITH_LOCAL_TIME_ZONE":
      if (!isCompact(type)) return wideTimestamp(timestampKind(type), longCodec, intCodec);
      return converted(longCodec, epochTime(timestampKind(type), 3));
    case "ROW":
    case "STRUCTURED_TYPE":
    case "ARRAY":
    case "MAP":
    case "MULTISET":
      return usableAsKey(keepingStoredBytes(sized(contentOf(type, isKey))));
    default:
      return undefined;
  }
}
