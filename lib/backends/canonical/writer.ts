import { copyRange, grownBytes } from "../../bytes/bytes";
import { SNAPPY_IDENTIFIER, writeSnappyChunks } from "../../bytes/snappy";
import { ByteWriter } from "../../bytes/writer";
import type { EntryBatch } from "../entry-batch";
import { keyGroupPrefixSize } from "../state-key";
import { END_OF_GROUP, LAST_OF_RUN } from "./reader";

const LENGTH_SIZE = 4;
const STATE_ID_SIZE = 2;
/** Small batches are gathered up to this, so that snappy has whole chunks to work on. */
const PIECE_SIZE = 256 * 1024;

/** Writes key groups in the layout that reader.ts describes, one after the other. */
export class GroupEncoder {
  private data = new Uint8Array(0);
  private view = new DataView(this.data.buffer);
  private length = 0;
  /** Of the last entry, which is held back until the next one shows whether it ends its run. */
  private stateId = -1;
  private lastEntry = 0;
  private readonly prefixSize: number;
  private readonly packed = new ByteWriter();

  constructor(
    maxParallelism: number,
    private readonly compressed: boolean,
  ) {
    this.prefixSize = keyGroupPrefixSize(maxParallelism);
  }

  /** Each piece is overwritten by the next. A group with no entries yields no bytes at all. */
  async *encode(batches: AsyncIterable<EntryBatch>, keyGroup: number): AsyncGenerator<Uint8Array> {
    [this.length, this.stateId] = [0, -1];
    for await (const batch of batches) {
      if (this.stateId < 0 && batch.count > 0 && this.compressed) yield SNAPPY_IDENTIFIER;
      this.add(batch, keyGroup);
      if (this.length < PIECE_SIZE) continue;
      yield this.piece(this.lastEntry);
      this.data.copyWithin(0, this.lastEntry, this.length);
      [this.length, this.lastEntry] = [this.length - this.lastEntry, 0];
    }
    if (this.stateId < 0) return;
    this.data[this.lastEntry + LENGTH_SIZE] |= LAST_OF_RUN;
    this.view.setUint16(this.length, END_OF_GROUP);
    yield this.piece(this.length + STATE_ID_SIZE);
  }

  private add(batch: EntryBatch, keyGroup: number): void {
    const { prefixSize } = this;
    const from = batch.data;
    let { data, view, length: at, stateId, lastEntry } = this;
    for (let index = 0; index < batch.count; index++) {
      const keyStart = batch.keyStart(index);
      const keyEnd = batch.keyEnd(index);
      const valueStart = batch.valueStart(index);
      const valueEnd = batch.valueEnd(index);
      // With a state ID before it, and the end of the group behind.
      const end = at + 2 * (STATE_ID_SIZE + LENGTH_SIZE) + prefixSize + keyEnd - keyStart + valueEnd - valueStart;
      if (end > data.length) ({ data, view } = this.grow(end));
      if (batch.stateId(index) !== stateId) {
        if (stateId >= 0) data[lastEntry + LENGTH_SIZE] |= LAST_OF_RUN;
        stateId = batch.stateId(index);
        view.setUint16(at, stateId);
        at += STATE_ID_SIZE;
      }
      lastEntry = at;
      view.setInt32(at, prefixSize + keyEnd - keyStart);
      at += LENGTH_SIZE;
      if (prefixSize === 2) data[at++] = keyGroup >> 8;
      data[at++] = keyGroup;
      at = copyRange(from, keyStart, keyEnd, data, at);
      view.setInt32(at, valueEnd - valueStart);
      at = copyRange(from, valueStart, valueEnd, data, at + LENGTH_SIZE);
    }
    [this.length, this.stateId, this.lastEntry] = [at, stateId, lastEntry];
  }

  private grow(needed: number): { data: Uint8Array<ArrayBuffer>; view: DataView<ArrayBuffer> } {
    const data = grownBytes(this.data, needed);
    [this.data, this.view] = [data, new DataView(data.buffer)];
    return { data, view: this.view };
  }

  private piece(end: number): Uint8Array {
    const plain = this.data.subarray(0, end);
    if (!this.compressed) return plain;
    this.packed.length = 0;
    writeSnappyChunks(this.packed, plain);
    return this.packed.view();
  }
}
