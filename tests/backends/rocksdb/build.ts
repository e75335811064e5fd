// Writes RocksDB's files in their plainest form: version 2, CRC-32C, no shared key bytes.
import { maskedCrc32c } from "@/lib/bytes/snappy";
import { ByteWriter, bytesOf } from "@/lib/bytes/writer";
import type { IncrementalHandle } from "@/lib/metadata/model";
import { fromHex } from "../../support/hex";
import { BYTE, header, inline, join, state } from "../../support/keyed-state";

const TYPES = { delete: 0, put: 1, merge: 2, singleDelete: 7, rangeDelete: 15, blob: 17, unknown: 22 };

/** A key and a value in hexadecimal. A range delete's value is its end. */
export type Version = [key: string, sequence: number | bigint, type: keyof typeof TYPES, value?: string];

export interface TableSpec {
  versions: Version[];
  /** By default the first and the last version. */
  bounds?: [Version, Version];
  /** The oldest and the newest sequence, as the MANIFEST gives them. */
  sequences?: [number, number];
  /** How many bytes each range delete after the first claims to share with the last. */
  sharedByDeletes?: number;
}

export const EXCLUSIVE = 2n ** 56n - 1n;

const text = (name: string) => Buffer.from(name);

function storedKey([key, sequence, type]: Version): Uint8Array {
  return join(
    key,
    bytesOf((output) => output.int64LE((BigInt(sequence) << 8n) | BigInt(TYPES[type]))),
  );
}

function fields(...items: (number | Uint8Array)[]): Uint8Array {
  return bytesOf((output) => {
    for (const item of items) {
      output.varint(typeof item === "number" ? item : item.length);
      if (typeof item !== "number") output.bytes(item);
    }
  });
}

export function withTrailer(block: Uint8Array, compression = 0): Uint8Array {
  const checked = join(block, Uint8Array.of(compression));
  return join(
    checked,
    bytesOf((output) => output.int32LE(maskedCrc32c(checked))),
  );
}

function buildTable({ versions, sharedByDeletes }: TableSpec, versionsPerBlock = 2): Uint8Array {
  const file = new ByteWriter();
  const addBlock = (entries: [Uint8Array, Uint8Array][], shared = 0): Uint8Array => {
    const block = new ByteWriter();
    const restarts = entries.map(([key, value]) => {
      const start = block.length;
      block.bytes(join(fields(start && shared, key.length, value.length), key, value));
      return start;
    });
    for (const number of [...restarts, restarts.length]) block.int32LE(number);
    const handle = fields(file.length, block.length);
    file.bytes(withTrailer(block.view()));
    return handle;
  };
  const entriesOf = (some: Version[]) =>
    some.map((version): [Uint8Array, Uint8Array] => [storedKey(version), fromHex(version[3] ?? "")]);
  const points = entriesOf(versions.filter(([, , type]) => type !== "rangeDelete"));
  const index: [Uint8Array, Uint8Array][] = [];
  for (let at = 0; at < points.length; at += versionsPerBlock) {
    const entries = points.slice(at, at + versionsPerBlock);
    index.push([entries[entries.length - 1][0], addBlock(entries)]);
  }
  const indexHandle = addBlock(index);
  const metaHandle = addBlock([
    [text("rocksdb.properties"), addBlock([])],
    [
      text("rocksdb.range_del"),
      addBlock(entriesOf(versions.filter(([, , type]) => type === "rangeDelete")), sharedByDeletes),
    ],
  ]);
  const handles = join(metaHandle, indexHandle);
  return join(file.view(), "01", handles, new Uint8Array(40 - handles.length), "02000000 f7cff485b741e288");
}

function buildManifest(edits: Uint8Array[]): Uint8Array {
  const log = new ByteWriter();
  for (const edit of edits) {
    for (let at = 0; at < edit.length;) {
      if (32768 - (log.length % 32768) < 7) log.zeros(32768 - (log.length % 32768));
      const part = edit.subarray(at, at + 32768 - (log.length % 32768) - 7);
      const isLast = at + part.length === edit.length;
      const checked = join(Uint8Array.of(at === 0 ? (isLast ? 1 : 2) : isLast ? 4 : 3), part);
      log.int32LE(maskedCrc32c(checked));
      log.int16LE(part.length);
      log.bytes(checked);
      at += part.length;
    }
  }
  return log.view();
}

export const edits = {
  removeFile: (number: number) => fields(6, 0, number, 200, 1),
  dropFamily: () => fields(200, 1, 202),
  newFamily: (id: number, name: string) => fields(200, id, 201, text(name)),
  atomic: (edit: Uint8Array, editsToCome: number) => join(edit, fields(300, editsToCome)),
  comparator: (name: string) => fields(1, text(name)),
  ignorable: (size: number) => fields(8193, new Uint8Array(size)),
  tag: (tag: number) => fields(tag, 0),
};

/** Key groups 1 to 3 of a state named "s". Table N, counted from 1, is the file N.sst. */
export function buildDatabase(
  tables: TableSpec[],
  laterEdits: Uint8Array[] = [],
  versionsPerBlock?: number,
): IncrementalHandle {
  const files = tables.map((table) => buildTable(table, versionsPerBlock));
  const additions = tables.map(
    ({ versions, bounds = [versions[0], versions[versions.length - 1]], sequences = [0, 999] }, index) =>
      fields(103, 0, index + 1, files[index].length, ...bounds.map(storedKey), ...sequences, 1, 200, 1),
  );
  const manifest = buildManifest([fields(200, 1, 201, text("s")), ...additions, ...laterEdits]);
  return {
    kind: "incremental",
    tag: 5,
    checkpointId: 1n,
    backendId: "",
    range: { first: 1, count: 3 },
    header: inline("header", header([state("s", "LIST", BYTE)])),
    sharedFiles: files.map((file, index) => ({ name: `${index + 1}.sst`, stream: inline(`file-${index + 1}`, file) })),
    privateFiles: [{ name: "MANIFEST-1", stream: inline("manifest", manifest) }],
  };
}
