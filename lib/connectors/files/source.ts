import { writePart, type Codec } from "../../codecs/codec";
import { sequenceCodec } from "../../codecs/flink/collections";
import { presenceFlagged } from "../../codecs/flink/nullable";
import { epochMillisCodec, intCodec, longCodec } from "../../codecs/flink/primitives";
import { stringCodec } from "../../codecs/flink/string";
import { expectArray, expectFields, expectString } from "../../values/expect";
import type { Value } from "../../values/value";
import { atPath } from "../../values/value-error";
import { inCoordinator } from "../blob";
import type { Format, Keep } from "../format";
import { converted, expectMarker, layout, record, sized, utf, utf8, versioned } from "../layout";

type Uri = { scheme: string | null; user: string | null; host: string | null; port: number; path: string };
type Split = { path: string; offset: bigint; length: bigint; position: { offset: bigint; records: bigint } | null };
export type FileEnumerator = { splits: Split[]; processedPaths: string[] };

const SPLIT_VERSION = 1;
const ENUMERATOR_MAGIC = 0xdeadbeef;
const URI = /^(?:([a-z][a-z\d+.-]*):)?(?:\/\/(?:([^/@]*)@)?(\[[^/\]]*\]|[^/:]+)(?::(\d{1,5}))?)?(.*)$/is;

const part = presenceFlagged(stringCodec);

/** Flink: Path.serializeToDataOutputView. The parts of a URI, shown as Flink prints a path. */
const path = converted(
  presenceFlagged(
    record({ scheme: part, user: part, host: part, port: intCodec, path: part, query: part, fragment: part }),
  ),
  { kind: "string" },
  (stored) => {
    if (stored === null) return "";
    const { scheme, user, host, port, path } = stored as Uri;
    const authority = host === null ? "" : `//${user === null ? "" : `${user}@`}${host}${port < 0 ? "" : `:${port}`}`;
    return `${scheme === null ? "" : `${scheme}:`}${authority}${path}`;
  },
  (shown) => {
    const text = expectString(shown).replace(/^([a-z][a-z\d+.-]*:)\/\/\//i, "$1/");
    const [, scheme = null, user = null, host = null, port = -1, path = ""] = URI.exec(text) ?? [];
    return { scheme, user, host, port: Number(port), path, query: null, fragment: null };
  },
);

/** Flink: FileSourceSplitSerializer. */
const split = record(
  {
    id: utf,
    path,
    offset: longCodec,
    length: longCodec,
    modified: epochMillisCodec,
    fileSize: longCodec,
    hosts: sequenceCodec(utf),
    position: presenceFlagged(record({ offset: longCodec, records: longCodec })),
  },
  "FileSourceSplit",
);

const LISTS: [string, Codec][] = [
  ["splits", sized(split, "int32LE")],
  ["processedPaths", sized(utf8, "int32LE")],
];

/**
 * Flink: PendingSplitsCheckpointSerializer. Little-endian, unlike the splits in it.
 *
 *   int32  magic, the splits' version, the count of splits, the count of paths
 *   each split, then each path, after its length
 */
const enumerator = layout(
  record(Object.fromEntries(LISTS.map(([name, element]) => [name, sequenceCodec(element)])), "FileEnumerator").type,
  (input) => {
    expectMarker(input, input.int32LE(), ENUMERATOR_MAGIC);
    expectMarker(input, input.int32LE(), SPLIT_VERSION);
    const counts = LISTS.map(() => input.int32LE());
    const lists = LISTS.map(([name, element], index) => {
      const items: Value[] = [];
      while (items.length < counts[index]) items.push(element.read(input));
      return [name, items] as const;
    });
    return Object.fromEntries(lists);
  },
  (output, value) => {
    const fields = expectFields(value, ["splits", "processedPaths"]);
    const lists = LISTS.map(([name]) => atPath(name, () => expectArray(fields[name])));
    for (const int of [ENUMERATOR_MAGIC, SPLIT_VERSION, ...lists.map(({ length }) => length)]) output.int32LE(int);
    LISTS.forEach(([name, element], at) =>
      atPath(name, () => lists[at].forEach((item, index) => writePart(element, output, item, index))),
    );
  },
);

/** A split's own ID is counted anew after each restore, so it may occur twice. */
function keepsSplit({ path, offset, length, position }: Split, keep: Keep): boolean {
  const id = offset === 0n ? path : `${path}#${offset}`;
  return keep({ kind: "split", id, details: { path, length, recordsRead: position?.records ?? null } });
}

export const FILE_SPLIT: Format = {
  kind: "file-source",
  role: "split",
  codec: versioned(SPLIT_VERSION, split),
  sift: (value, keep) => keepsSplit(value as Split, keep),
};

export const FILE_ENUMERATOR: Format = {
  kind: "file-source",
  role: "enumerator",
  codec: inCoordinator(versioned(1, enumerator)),
  sift(value, keep) {
    const state = value as FileEnumerator;
    state.splits = state.splits.filter((each) => keepsSplit(each, keep));
    state.processedPaths = state.processedPaths.filter((id) => keep({ kind: "processed-path", id, details: {} }));
    return true;
  },
};
