import { BlockCursor } from "@/lib/backends/rocksdb/block";
import { readManifest } from "@/lib/backends/rocksdb/manifest";
import { unpackBlock } from "@/lib/backends/rocksdb/stored-block";
import { Table } from "@/lib/backends/rocksdb/table";
import type { Snapshot } from "@/lib/index";

const COMPRESSIONS = ["plain", "snappy", "zlib", "bzip2", "LZ4", "LZ4HC", "Xpress", "zstd"];
const ENTRY_TYPES = ["delete", "put", "merge"];

async function addTableFeatures(table: Table, features: Set<string>): Promise<void> {
  const bytes = await table.source.read(0, table.source.size);
  const layout = await table.layout();
  features.add(`format ${bytes[bytes.length - 12]}`).add(`checksum ${layout.checksums.type}`);
  if (layout.isTwoLevel) features.add("two-level index");
  if (layout.indexHasFirstKeys) features.add("first keys");
  if (layout.rangeDeletes.length > 0) features.add("range delete");
  for (const { offset, size } of await table.blocksOf(new Uint8Array())) {
    features.add(COMPRESSIONS[bytes[offset + size]]);
    const block = new BlockCursor(
      unpackBlock(bytes.subarray(offset, offset + size + 5), layout.checksums, "", offset),
      "",
      0,
    );
    while (block.next()) {
      const trailer = block.key.subarray(block.keyLength - 8, block.keyLength);
      features.add(ENTRY_TYPES[trailer[0]]);
      // Only a compaction writes a sequence of zero.
      if (trailer.subarray(1).every((byte) => byte === 0)) features.add("compacted");
    }
  }
}

/** The parts of RocksDB's format that a snapshot's live files use, in words. */
export async function sstFeatures(snapshot: Snapshot): Promise<string[]> {
  const features = new Set<string>();
  for (const { state, context } of snapshot.operators) {
    for (const { managedKeyed: handle } of state.subtasks) {
      if (handle?.kind !== "incremental") continue;
      const open = (test: (name: string) => boolean) =>
        context.open([...handle.sharedFiles, ...handle.privateFiles].filter(({ name }) => test(name))[0].stream);
      const families = await readManifest(await open((name) => name.startsWith("MANIFEST-")));
      for (const entry of [...families.values()].flat()) {
        await addTableFeatures(new Table(entry, await open((name) => parseInt(name) === entry.number)), features);
      }
    }
  }
  return [...features];
}
