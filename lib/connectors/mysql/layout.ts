import type { Codec } from "../../codecs/codec";
import { sequenceCodec } from "../../codecs/flink/collections";
import { presenceFlagged } from "../../codecs/flink/nullable";
import { booleanCodec, intCodec } from "../../codecs/flink/primitives";
import { expectEntries, expectString } from "../../values/expect";
import { formatJson, parseJson } from "../../values/json";
import { setField, type ValueObject } from "../../values/value";
import { inCoordinator } from "../blob";
import type { Format } from "../format";
import { checked, choice, converted, layout, marked, record, sized, utf, utf8, versioned } from "../layout";

const SPLIT_VERSION = 4;

/** Flink CDC: BinlogOffsetSerializer. A JSON object of strings. */
const position = presenceFlagged(
  converted(
    sized(utf8),
    { kind: "map", key: { kind: "string" }, value: { kind: "string", nullable: true } },
    (text) => parseJson(text as string),
    (shown) => {
      const fields: ValueObject = {};
      for (const { key, value, within } of expectEntries(shown)) {
        const text = within("value", () => (value === null ? null : expectString(value)));
        setField(fields, expectString(key), text);
      }
      return formatJson(fields);
    },
  ),
);

/** A chunk's bound is a Java object stream, in hexadecimal. */
const bound = checked(utf, "hexadecimal digits", (text) => /^[\da-f]+$/i.test(expectString(text)));
const schemas = sequenceCodec(record({ table: utf, schema: sized(utf8) }));
const tables = sequenceCodec(utf);

/** The second string was once a key's type, and is now always empty. */
const binlogSplitId = layout(
  utf.type,
  (input) => [input.utf(), input.utf()][0],
  (output, value) => [expectString(value), ""].forEach((text) => output.utf(text)),
);

/** Flink CDC: MySqlSplitSerializer, as it is from release 2.2.1. */
const split = choice(
  {
    snapshot: record({ table: utf, id: utf, keyType: utf, start: bound, end: bound, highWatermark: position, schemas }),
    binlog: record({
      id: binlogSplitId,
      start: position,
      end: position,
      finishedSplits: sequenceCodec(record({ table: utf, id: utf, start: bound, end: bound, highWatermark: position })),
      schemas,
      finishedSplitCount: intCodec,
      suspended: booleanCodec,
    }),
  },
  "MySqlSplit",
);

export const MYSQL_SPLIT: Format = { kind: "mysql-cdc", role: "split", codec: versioned(SPLIT_VERSION, split) };

const snapshotProgress: Record<string, Codec> = {
  processedTables: tables,
  remainingSplits: sequenceCodec(sized(split)),
  assignedSplits: sequenceCodec(record({ id: utf, split: sized(split) })),
  finishedSplits: sequenceCodec(record({ id: utf, highWatermark: position })),
  status: intCodec,
  remainingTables: tables,
  caseSensitive: booleanCodec,
  schemas,
  splitting: presenceFlagged(record({ table: utf, nextChunkStart: bound, nextChunkId: intCodec })),
};

/** Flink CDC: PendingSplitsStateSerializer, version 5. It holds no position of the binlog reader's. */
const enumerator = choice(
  {
    snapshot: record(snapshotProgress),
    binlog: record({ binlogAssigned: booleanCodec }),
    hybrid: record({ ...snapshotProgress, binlogAssigned: booleanCodec }),
  },
  "MySqlEnumerator",
);

export const MYSQL_ENUMERATOR: Format = {
  kind: "mysql-cdc",
  role: "enumerator",
  codec: inCoordinator(versioned(5, marked(SPLIT_VERSION, enumerator))),
};
