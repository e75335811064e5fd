import { compareBytes, NO_BYTES } from "../../bytes/bytes";
import type { RawEntry } from "../keyed";
import { joinListElements } from "../state-value";
import { compareVersions, DELETE, MERGE, PUT, SINGLE_DELETE } from "./keys";
import { blobRefusal, type TableEntry } from "./manifest";
import type { RunCursor } from "./run-cursor";
import type { RangeDelete } from "./table-layout";

const BLOB_REFERENCE = 0x11;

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

/** Turns versions, which come by key and then newest first, into live entries. */
export class VersionResolver {
  /** The bytes of all the versions seen since the last batch. Hidden ones count, as entries keep their blocks alive. */
  bytesSeen = 0;
  private batch: RawEntry[] = [];
  private key: Uint8Array = NO_BYTES;
  /** The versions still to come of this key are hidden. */
  private isSettled = true;
  /** A list's appends, newest first. */
  private appends: Uint8Array[] = [];

  constructor(
    private readonly stateId: number,
    private readonly groupPrefixSize: number,
    private readonly deletes: readonly BoundedDelete[],
  ) {}

  take(cursor: RunCursor): void {
    const { block, keyLength, type } = cursor;
    this.bytesSeen += block.keyLength + block.input.position - block.valueStart;
    const order = compareBytes(block.key, this.key, keyLength);
    if (order < 0) throw block.fault("has its keys out of order");
    if (order > 0) this.beginKey(block.key, keyLength);
    if (this.isSettled) return;

    if (type === DELETE || type === SINGLE_DELETE || this.isRangeDeleted(cursor.sequence)) this.settle();
    else if (type === PUT) this.settle(block.value());
    else if (type === MERGE) this.appends.push(block.value());
    else if (type === BLOB_REFERENCE) throw blobRefusal(cursor.table.source.name);
    else throw block.fault(`has an entry of the unknown type ${type}`);
  }

  /** Ends the current key. `oldest` is the value that its appends, if any, follow. */
  settle(oldest?: Uint8Array): void {
    let value = oldest;
    if (this.appends.length > 0) {
      if (oldest) this.appends.push(oldest);
      value = joinListElements(this.appends.reverse());
      this.appends = [];
    }
    if (value) this.batch.push({ stateId: this.stateId, key: this.key.subarray(this.groupPrefixSize), value });
    this.isSettled = true;
  }

  takeBatch(): RawEntry[] {
    const { batch } = this;
    this.batch = [];
    this.bytesSeen = 0;
    return batch;
  }

  private beginKey(bytes: Uint8Array, length: number): void {
    if (!this.isSettled) this.settle();
    // Node carves small Buffers out of a shared slab, which is far quicker than an allocation for each key.
    const key = Buffer.allocUnsafe(length);
    for (let index = 0; index < length; index++) key[index] = bytes[index];
    this.key = key;
    this.isSettled = false;
  }

  private isRangeDeleted(sequence: number): boolean {
    return this.deletes.length > 0 && this.deletes.some((range) => hides(range, this.key, sequence));
  }
}
