import { UNKNOWN_ENTRY, UNKNOWN_ENUMERATOR } from "./blob";
import { committerFormats, UNKNOWN_COMMITTABLE } from "./committer";
import { FILE_BUCKETS, FILE_COMMITTABLES } from "./files/sink";
import { FILE_ENUMERATOR, FILE_SPLIT } from "./files/source";
import type { Format } from "./format";
import { ICEBERG_COMMITTABLE } from "./iceberg/committer";
import { KAFKA_COMMITTABLE, KAFKA_WRITERS } from "./kafka/sink";
import { KAFKA_ENUMERATORS, KAFKA_SPLIT } from "./kafka/source";
import { MYSQL_ENUMERATOR, MYSQL_SPLIT } from "./mysql/layout";

// Nothing in a snapshot names the connector, so the layouts are tried in this order.

export const READER_STATE = "SourceReaderState";
export const WRITER_STATE = "writer_raw_states";
export const COMMITTER_STATE = "streaming_committer_raw_states";

export const SPLIT_FORMATS = [KAFKA_SPLIT, FILE_SPLIT, MYSQL_SPLIT];

export const ENUMERATOR_FORMATS = [...KAFKA_ENUMERATORS, FILE_ENUMERATOR, MYSQL_ENUMERATOR, UNKNOWN_ENUMERATOR];

const COMMITTABLES = [KAFKA_COMMITTABLE, ...FILE_COMMITTABLES, ICEBERG_COMMITTABLE, UNKNOWN_COMMITTABLE];

/** The layouts that the byte arrays of a list state of this name may have. */
export function entryFormats(state: string): Format[] {
  switch (state) {
    case READER_STATE:
      return [...SPLIT_FORMATS, UNKNOWN_ENTRY];
    case WRITER_STATE:
      return [...FILE_BUCKETS, ...KAFKA_WRITERS, UNKNOWN_ENTRY];
    case "bucket-states":
      return [...FILE_BUCKETS, UNKNOWN_ENTRY];
    case COMMITTER_STATE:
      return [...COMMITTABLES.flatMap(committerFormats), UNKNOWN_ENTRY];
    default:
      return [UNKNOWN_ENTRY];
  }
}
