import { ByteReader } from "../../bytes/reader";
import { ByteWriter } from "../../bytes/writer";
import type { VectorData } from "./slots";

// Vectors on their way from one thread to another.
//
//   frame   int32 size of the rest, then a vector
//   vector  bool isList, int32 count, then slots, mask and heap, each an int32 length and bytes,
//           then an int32 number of children, and each child

const VECTOR_HEAD_SIZE = 21;
/** Larger parts go out as they lie, in pieces of this size, so that a huge value is not held twice. */
const PIECE_SIZE = 512 * 1024;

export function sizeOf({ slots, mask, heap, children }: VectorData): number {
  const own = VECTOR_HEAD_SIZE + slots.length + mask.length + heap.length;
  return children.reduce((sum, child) => sum + sizeOf(child), own);
}

export class FrameWriter {
  private readonly output = new ByteWriter(64 * 1024);

  /** Gives bytes once enough have gathered. Each piece is good until the next is asked for. */
  *add(vector: VectorData): Generator<Uint8Array> {
    this.output.int32(sizeOf(vector));
    yield* this.write(vector);
  }

  *flush(): Generator<Uint8Array> {
    yield this.output.view();
    this.output.length = 0;
  }

  private *write({ isList, count, slots, mask, heap, children }: VectorData): Generator<Uint8Array> {
    const { output } = this;
    output.bool(isList);
    output.int32(count);
    for (const part of [slots, mask, heap]) {
      output.int32(part.length);
      if (output.length + part.length > PIECE_SIZE) yield* this.flush();
      if (part.length <= PIECE_SIZE) output.bytes(part);
      else for (let at = 0; at < part.length; at += PIECE_SIZE) yield part.subarray(at, at + PIECE_SIZE);
    }
    output.int32(children.length);
    for (const child of children) yield* this.write(child);
  }
}

function readVector(input: ByteReader): VectorData {
  return {
    isList: input.bool(),
    count: input.int32(),
    slots: input.sizedBytes(),
    mask: input.sizedBytes(),
    heap: input.sizedBytes(),
    children: input.list("vectors", () => readVector(input)),
  };
}

/** Takes the bytes of frames, cut anywhere. */
export class FrameReader {
  private buffer = new Uint8Array(PIECE_SIZE);
  private filled = 0;
  /** Undefined until the frame's first four bytes have come. */
  private size: number | undefined;

  /** Each vector is good until the next is asked for, and may be released. */
  *add(bytes: Uint8Array): Generator<VectorData> {
    for (let at = 0; at < bytes.length;) {
      const wanted = this.size ?? 4;
      const part = bytes.subarray(at, at + wanted - this.filled);
      if (wanted > this.buffer.length) this.buffer = new Uint8Array(wanted);
      this.buffer.set(part, this.filled);
      at += part.length;
      this.filled += part.length;
      if (this.filled < wanted) return;
      const input = new ByteReader(this.buffer.subarray(0, wanted));
      const isWhole = this.size !== undefined;
      [this.size, this.filled] = [isWhole ? undefined : input.int32(), 0];
      if (isWhole) yield readVector(input);
    }
  }
}
