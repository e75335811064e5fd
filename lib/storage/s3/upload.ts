import type { CompletedPart } from "@aws-sdk/client-s3";
import { SavescopeError } from "../../bytes/errors";
import type { ByteSink } from "../storage";
import type { NewObject } from "./new-object";
import { MIB } from "./settings";

/** S3's limits. */
export const MOST_PARTS = 10_000;
export const SMALLEST_PART = 5 * MIB;

const LARGEST_PART = 2048 * MIB;
const PARTS_PER_SIZE = 1000;
const BYTES_UNDER_WAY = 32 * MIB;

/** The size of a file is not known in advance, so its parts grow: from 8 MiB, 10,000 of them hold over 5 TiB. */
export function partSize(partNumber: number, firstSize: number): number {
  const doublings = Math.floor((partNumber - 1) / PARTS_PER_SIZE);
  return Math.min(LARGEST_PART, Math.max(SMALLEST_PART, firstSize) * 2 ** doublings);
}

/** Streams an object to S3: in one put if it fits one part, or else in parts, a few at a time. */
export class Upload implements ByteSink {
  private pending: Uint8Array[] = [];
  private pendingSize = 0;
  private size = 0;
  private uploadId: string | undefined;
  private readonly parts: Promise<CompletedPart>[] = [];

  /** `undo` takes back what was sent, and never throws. */
  constructor(
    private readonly object: NewObject,
    private readonly undo: () => Promise<unknown>,
  ) {}

  async write(bytes: Uint8Array): Promise<void> {
    // The caller may reuse its buffer.
    this.pending.push(Buffer.from(bytes));
    this.pendingSize += bytes.length;
    this.size += bytes.length;
    while (this.pendingSize > this.nextPartSize) await this.sendPart(this.nextPartSize);
  }

  async finish(): Promise<void> {
    if (this.uploadId === undefined) return this.object.put(this.take(this.pendingSize));
    await this.sendPart(this.pendingSize);
    await this.object.completeUpload(this.uploadId, await Promise.all(this.parts), this.size);
  }

  async abort(): Promise<void> {
    // S3 keeps a part that arrives after its upload was aborted.
    await Promise.allSettled(this.parts);
    await this.undo();
  }

  private get nextPartSize(): number {
    return partSize(this.parts.length + 1, this.object.connection.tuning.partSize);
  }

  private take(size: number): Uint8Array {
    const taken = Buffer.allocUnsafe(size);
    let [filled, whole] = [0, 0];
    for (const piece of this.pending) {
      const length = Math.min(piece.length, size - filled);
      taken.set(piece.subarray(0, length), filled);
      filled += length;
      if (length < piece.length) {
        this.pending[whole] = piece.subarray(length);
        break;
      }
      whole++;
    }
    this.pending = this.pending.slice(whole);
    this.pendingSize -= size;
    return taken;
  }

  private async sendPart(size: number): Promise<void> {
    if (this.parts.length === MOST_PARTS) {
      const problem = "this file is larger than S3 allows";
      throw new SavescopeError({ file: this.object.location, problem, remedy: "Write it to disk." });
    }
    this.uploadId ??= await this.object.beginUpload();
    // Waiting for an earlier part bounds the memory, and brings its failure to light.
    await this.parts.at(-Math.max(1, Math.floor(BYTES_UNDER_WAY / this.nextPartSize)));
    const part = this.object.uploadPart(this.uploadId, this.parts.length + 1, this.take(size));
    part.catch(() => undefined);
    this.parts.push(part);
  }
}
