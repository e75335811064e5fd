// Raw entries on their way to the units that write their key groups.
//
//   block  entries of one key group
//   entry  varint state ID, varint key length, varint value length, key, value
import { ByteWriter } from "../bytes/writer";
import { EntryBatch } from "./entry-batch";

const LONGEST_HEAD = 15;
/** Each key group gathers its block in a share of one buffer, which should stay in the processor's cache. */
const BUFFER_SIZE = 4 * 1024 * 1024;
const SHARE = { least: 512, most: 64 * 1024 };
/** From this length on, the native copy is worth its call. */
const LONG_COPY = 128;

/** The block is reused once this has settled. */
export type SendBlock = (keyGroup: number, block: Uint8Array) => Promise<void>;

/** Gives the position behind it. */
export function putVarint(data: Uint8Array, start: number, value: number): number {
  let at = start;
  let rest = value;
  for (; rest >= 0x80; rest >>>= 7) data[at++] = rest | 0x80;
  data[at] = rest;
  return at + 1;
}

function viewOf({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}

/** Takes entries for any key group, and sends them in blocks. Await `drain` after each batch, and `finish` in the end. */
export class BlockSender {
  count = 0;
  private readonly share: number;
  private readonly data: Uint8Array;
  private readonly view: DataView;
  /** By key group: how much of its share is filled. */
  private readonly filled: Int32Array;
  private readonly isUsed: Uint8Array;
  /** The blocks that are full, one after the other. New memory for each would keep the garbage collector busy. */
  private readonly waiting = new ByteWriter();
  private ends: { keyGroup: number; end: number }[] = [];
  private source: Uint8Array = new Uint8Array(0);
  private sourceView = viewOf(this.source);

  constructor(
    keyGroups: number,
    private readonly send: SendBlock,
  ) {
    this.share = Math.min(SHARE.most, Math.max(SHARE.least, Math.floor(BUFFER_SIZE / keyGroups)));
    this.data = new Uint8Array(keyGroups * this.share);
    this.view = viewOf(this.data);
    this.filled = new Int32Array(keyGroups);
    this.isUsed = new Uint8Array(keyGroups);
  }

  /** Copies an entry whose key and value lie in `from`. */
  add(
    keyGroup: number,
    stateId: number,
    from: Uint8Array,
    keyStart: number,
    keyEnd: number,
    valueStart: number,
    valueEnd: number,
  ): void {
    const { share, filled } = this;
    if (!(keyGroup >= 0 && keyGroup < filled.length)) throw new RangeError(`No key group ${keyGroup}.`);
    const keyLength = keyEnd - keyStart;
    const valueLength = valueEnd - valueStart;
    const most = LONGEST_HEAD + keyLength + valueLength;
    this.count++;
    if (filled[keyGroup] + most > share) this.close(keyGroup);
    if (most > share)
      return this.addLarge(keyGroup, stateId, from.subarray(keyStart, keyEnd), from.subarray(valueStart, valueEnd));
    const { data } = this;
    const start = keyGroup * share + filled[keyGroup];
    const at = putVarint(data, putVarint(data, putVarint(data, start, stateId), keyLength), valueLength);
    if (from !== this.source) [this.source, this.sourceView] = [from, viewOf(from)];
    this.copy(keyStart, keyEnd, at);
    this.copy(valueStart, valueEnd, at + keyLength);
    filled[keyGroup] += at - start + keyLength + valueLength;
  }

  /** Whether anything was added for the group. */
  has(keyGroup: number): boolean {
    return this.isUsed[keyGroup] === 1 || this.filled[keyGroup] > 0;
  }

  /** Sends the blocks that are full. */
  async drain(): Promise<void> {
    const [blocks, { ends }] = [this.waiting.view(), this];
    for (const [index, { keyGroup, end }] of ends.entries())
      await this.send(keyGroup, blocks.subarray(index === 0 ? 0 : ends[index - 1].end, end));
    this.waiting.length = 0;
    this.ends = [];
  }

  async finish(): Promise<void> {
    for (let keyGroup = 0; keyGroup < this.filled.length; keyGroup++) {
      this.close(keyGroup);
      if (this.ends.length > 0) await this.drain();
    }
  }

  private copy(start: number, end: number, target: number): void {
    const { source, sourceView, data, view } = this;
    if (end - start >= LONG_COPY) return data.set(source.subarray(start, end), target);
    let from = start;
    let to = target;
    for (; from + 4 <= end; from += 4, to += 4) view.setInt32(to, sourceView.getInt32(from, true), true);
    while (from < end) data[to++] = source[from++];
  }

  private addLarge(keyGroup: number, stateId: number, key: Uint8Array, value: Uint8Array): void {
    for (const number of [stateId, key.length, value.length]) this.waiting.varint(number);
    this.waiting.bytes(key);
    this.queue(keyGroup, value);
  }

  private close(keyGroup: number): void {
    const start = keyGroup * this.share;
    if (this.filled[keyGroup] > 0) this.queue(keyGroup, this.data.subarray(start, start + this.filled[keyGroup]));
    this.filled[keyGroup] = 0;
  }

  private queue(keyGroup: number, lastBytes: Uint8Array): void {
    this.isUsed[keyGroup] = 1;
    this.waiting.bytes(lastBytes);
    this.ends.push({ keyGroup, end: this.waiting.length });
  }
}

/** Steps through the entries of a block. A value starts where its key ends. */
export class BlockCursor {
  stateId = 0;
  keyStart = 0;
  keyEnd = 0;
  valueEnd = 0;

  constructor(readonly data: Uint8Array) {}

  /** Few entries are smaller than this takes them to be. */
  get likelyCount(): number {
    return Math.ceil(this.data.length / 24);
  }

  next(): boolean {
    if (this.valueEnd === this.data.length) return false;
    this.keyStart = this.valueEnd;
    this.stateId = this.varint();
    const keyLength = this.varint();
    const valueLength = this.varint();
    this.keyEnd = this.keyStart + keyLength;
    this.valueEnd = this.keyEnd + valueLength;
    if (this.valueEnd > this.data.length) throw new Error("A block of entries was cut short.");
    return true;
  }

  private varint(): number {
    const { data } = this;
    let byte = data[this.keyStart++];
    let value = byte & 0x7f;
    for (let shift = 7; byte >= 0x80; shift += 7) value |= ((byte = data[this.keyStart++]) & 0x7f) << shift;
    return value;
  }
}

/** The entries of a block, which they borrow. */
export function entriesInBlock(block: Uint8Array): EntryBatch {
  const entry = new BlockCursor(block);
  const batch = new EntryBatch(block, entry.likelyCount);
  while (entry.next()) batch.add(entry.stateId, entry.keyStart, entry.keyEnd, entry.keyEnd, entry.valueEnd);
  return batch;
}
