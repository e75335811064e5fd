import { asDataView, compareBytes } from "../../bytes/bytes";
import { FormatError } from "../../bytes/errors";
import { EntryBatch } from "../entry-batch";
import { LIST_DELIMITER } from "../state-value";
import type { BlockCursor } from "./block";
import { compareVersions, DELETE, MERGE, PUT, SINGLE_DELETE } from "./keys";
import { LIMIT_REMEDY } from "./limits";
import { blobRefusal, type TableEntry } from "./manifest";
import type { RunCursor } from "./run-cursor";
import type { RangeDelete } from "./table-layout";
import { compareWords, copyWords } from "./words";

const BLOB_REFERENCE = 0x11;
/** A lookup or a first page wants little, so the batches start small. */
const [FIRST_BATCH, LARGEST_BATCH] = [16 * 1024, 256 * 1024];
/** Room for the entry that fills a batch. */
const SPARE_BYTES = 1024;
const USUAL_ENTRY_SIZE = 24;

/** A range delete counts only within the bounds of its file: a compaction may have left the rest behind in another. */
export type BoundedDelete = RangeDelete & Pick<TableEntry, "smallest" | "largest">;

function hides(
  { start, end, sequence: deletedAt, smallest, largest }: BoundedDelete,
  key: Uint8Array,
  sequence: number,
): boolean {
  return (
    sequence < deletedAt &&
    compareBytes(key, start) >= 0 &&
    compareBytes(key, end) < 0 &&
    compareVersions(key, sequence, smallest) >= 0 &&
    compareVersions(key, sequence, largest) <= 0
  );
}

function allocate(size: number): Uint8Array {
  return new Uint8Array(Buffer.allocUnsafeSlow(size).buffer);
}

/** Turns versions, which come by key and then newest first, into batches of live entries. */
export class VersionResolver {
  /** How many more bytes of versions the batch takes. Hidden ones count, so that a scan of deletes also pauses. */
  left = FIRST_BATCH;
  private batchSize = FIRST_BATCH;
  private data = allocate(FIRST_BATCH + SPARE_BYTES);
  private words = asDataView(this.data);
  private batch = new EntryBatch(this.data, Math.ceil(FIRST_BATCH / USUAL_ENTRY_SIZE));
  /** The current key lies in `data`, with its group's prefix. What is known of its value follows, up to `end`. */
  private keyStart = 0;
  private keyEnd = 0;
  private end = 0;
  /** The versions still to come of this key are hidden. */
  private isSettled = true;
  /** Where each of a list's appends ends. They lie newest first, with a byte between them. */
  private readonly partEnds: number[] = [];
  private parts = 0;

  constructor(
    private readonly stateId: number,
    private readonly groupPrefixSize: number,
    private readonly deletes: readonly BoundedDelete[],
    private readonly largestValue: number,
  ) {}

  take(cursor: RunCursor): void {
    const { block, keyLength, type } = cursor;
    this.left -= keyLength + block.input.position - block.valueStart;
    const order = compareWords(block.keyWords, keyLength, this.words, this.keyStart, this.keyEnd - this.keyStart);
    if (order < 0) throw block.fault("has its keys out of order");
    if (order > 0) this.beginKey(block, keyLength);
    else if (this.isSettled) return;

    if (type === DELETE || type === SINGLE_DELETE || this.isRangeDeleted(cursor.sequence)) return this.settle();
    if (type === BLOB_REFERENCE) throw blobRefusal(block.file, block.offset);
    if (type !== PUT && type !== MERGE) throw block.fault(`has an entry of the unknown type ${type}`);
    this.addPart(block);
    if (type === PUT) this.settle();
  }

  /** Ends the current key. */
  settle(): void {
    if (this.parts > 1) this.reverseParts();
    if (this.parts > 0)
      this.batch.add(this.stateId, this.keyStart + this.groupPrefixSize, this.keyEnd, this.keyEnd, this.end);
    else if (!this.isSettled) this.end = this.keyStart;
    this.parts = 0;
    this.isSettled = true;
  }

  /** The entries that are settled, if there are any. The current key moves on to the next batch. */
  takeBatch(isLast: boolean): EntryBatch | undefined {
    const { batch, data, keyStart } = this;
    this.left = this.batchSize = Math.min(LARGEST_BATCH, 4 * this.batchSize);
    if (batch.count === 0) return undefined;
    batch.data = data.subarray(0, batch.valueEnd(batch.count - 1));
    if (isLast) return batch;
    const kept = data.subarray(keyStart, this.isSettled ? this.keyEnd : this.end);
    this.moveTo(allocate(kept.length + this.batchSize + SPARE_BYTES), kept);
    this.batch = new EntryBatch(this.data, Math.ceil(this.batchSize / USUAL_ENTRY_SIZE));
    for (let part = 0; part < this.parts; part++) this.partEnds[part] -= keyStart;
    [this.keyStart, this.keyEnd, this.end] = [0, this.keyEnd - keyStart, kept.length];
    return batch;
  }

  private beginKey(block: BlockCursor, length: number): void {
    if (!this.isSettled) this.settle();
    this.reserve(length);
    copyWords(block.keyWords, 0, this.words, this.end, length);
    this.keyStart = this.end;
    this.keyEnd = this.end += length;
    this.isSettled = false;
  }

  private addPart(block: BlockCursor): void {
    const length = block.input.position - block.valueStart;
    if (this.parts > 0 && this.end - this.keyEnd + length + 8 * this.parts > this.largestValue) {
      const problem = `a list in this SST file has more than the limit of ${this.largestValue} bytes`;
      throw new FormatError({ file: block.file, offset: block.offset, problem, remedy: LIMIT_REMEDY });
    }
    this.reserve(length + 1);
    if (this.parts > 0) this.end++;
    copyWords(block.words, block.valueStart, this.words, this.end, length);
    this.partEnds[this.parts++] = this.end += length;
  }

  /** Oldest first, and joined as a list's elements are. The room behind the value serves to turn them around. */
  private reverseParts(): void {
    const { keyEnd, end, partEnds } = this;
    this.reserve(end - keyEnd + 1);
    const { words } = this;
    let at = end;
    for (let part = this.parts - 1; part >= 0; part--) {
      const start = part > 0 ? partEnds[part - 1] + 1 : keyEnd;
      copyWords(words, start, words, at, partEnds[part] - start);
      at += partEnds[part] - start;
      words.setUint8(at++, LIST_DELIMITER);
    }
    copyWords(words, end, words, keyEnd, end - keyEnd);
  }

  private reserve(length: number): void {
    const { data, end } = this;
    if (end + length > data.length)
      this.moveTo(allocate(end + Math.max(length, end >> 1) + SPARE_BYTES), data.subarray(0, end));
  }

  private moveTo(data: Uint8Array, kept: Uint8Array): void {
    data.set(kept);
    this.data = data;
    this.words = asDataView(data);
  }

  private isRangeDeleted(sequence: number): boolean {
    if (this.deletes.length === 0) return false;
    const key = this.data.subarray(this.keyStart, this.keyEnd);
    return this.deletes.some((range) => hides(range, key, sequence));
  }
}
