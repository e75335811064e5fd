import type { EntryBatch } from "../backends/entry-batch";

/** Tells whether two passes gave the same entries in the same order, however they were cut into batches. */
export class EntryDigest {
  private count = 0;
  private hash = 0;

  get value(): string {
    return `${this.count}:${this.hash}`;
  }

  add(batch: EntryBatch): void {
    const view = new DataView(batch.data.buffer, batch.data.byteOffset, batch.data.length);
    let { hash } = this;
    for (let index = 0; index < batch.count; index++) {
      hash = mixRange(mix(hash, batch.stateId(index)), view, batch.keyStart(index), batch.keyEnd(index));
      hash = mixRange(hash, view, batch.valueStart(index), batch.valueEnd(index));
    }
    this.hash = hash;
    this.count += batch.count;
  }

  async *passing(batches: AsyncIterable<EntryBatch>): AsyncGenerator<EntryBatch> {
    for await (const batch of batches) {
      this.add(batch);
      yield batch;
    }
  }
}

/** Each step can be undone, so a single word that differs always shows. */
function mix(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

/** On short entries a loop is quicker than a call into a native checksum. */
function mixRange(hash: number, view: DataView, start: number, end: number): number {
  let mixed = mix(hash, end - start);
  let at = start;
  for (; at + 4 <= end; at += 4) mixed = mix(mixed, view.getInt32(at, true));
  let rest = 0;
  for (; at < end; at++) rest = (rest << 8) | view.getUint8(at);
  return mix(mixed, rest);
}
