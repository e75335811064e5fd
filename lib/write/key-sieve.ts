import type { EntryBatch } from "../backends/entry-batch";
import type { KeyedHeader } from "../backends/keyed-header";
import { StateKeyReader } from "../backends/state-key-reader";
import { hashRange } from "../bytes/bytes";

/** Sifts a key group for the entries of a few keys, with no object for any other entry. */
export class KeySieve {
  private readonly readers: StateKeyReader[];
  private readonly hashes: Set<number>;

  constructor({ key, states }: KeyedHeader, keys: Iterable<Uint8Array>) {
    this.readers = states.map((state) => new StateKeyReader(key.codec, state));
    this.hashes = new Set([...keys].map((bytes) => hashOf(bytes, 0, bytes.length)));
  }

  /** False only if the entry is certainly of another key. */
  catches(batch: EntryBatch, index: number): boolean {
    const reader = this.readers[batch.stateId(index)];
    if (!reader.split(batch.data, batch.keyStart(index), batch.keyEnd(index))) return true;
    return this.hashes.has(hashOf(batch.data, reader.keyStart, reader.keyEnd));
  }
}

/** The same for whole keys of entries, so that it passes over the rest of a large map too. */
export class EntrySieve {
  private readonly hashes: Set<number>;

  constructor(keys: Iterable<Uint8Array>) {
    this.hashes = new Set([...keys].map((bytes) => hashOf(bytes, 0, bytes.length)));
  }

  /** False only if the entry is certainly another. */
  catches(batch: EntryBatch, index: number): boolean {
    return this.hashes.has(hashOf(batch.data, batch.keyStart(index), batch.keyEnd(index)));
  }
}

/** Cut to the 30 bits that a Set holds without boxing. */
function hashOf(data: Uint8Array, start: number, end: number): number {
  return hashRange(data, start, end) >> 2;
}
