import { deserialize, serialize } from "node:v8";
import { deflateSync, inflateSync } from "node:zlib";

// What a subtask (flink/cluster, NodeProcess) and its Node process say on the process's input and output.
//
//   frame  uint8 kind, int32 length, bytes
//
//   to Node    W  the StageWork     B  a piece that was sent to this lane    G  go: all pieces have come
//   from Node  H  it has started    B  a piece to send                       R  its units' results
//              P  three doubles: by how much the stage's fraction, rows and bytes have grown
//              F  a failure, as text, that may pass                          L  one that will last

export interface Frame {
  kind: string;
  bytes: Buffer;
}

const HEADER_SIZE = 5;
const RESULTS_MARK = "savescope-results";

export function encodeFrame(kind: string, bytes: Uint8Array): Buffer {
  const header = Buffer.alloc(HEADER_SIZE);
  header.writeInt32BE(bytes.length, header.write(kind, "latin1"));
  return Buffer.concat([header, bytes]);
}

export async function* readFrames(input: AsyncIterable<Buffer>): AsyncGenerator<Frame> {
  let chunks: Buffer[] = [];
  let [size, needed] = [0, HEADER_SIZE];
  for await (const chunk of input) {
    chunks.push(chunk);
    if ((size += chunk.length) < needed) continue;
    let rest = Buffer.concat(chunks);
    for (;;) {
      needed = HEADER_SIZE + (rest.length < HEADER_SIZE ? 0 : rest.readInt32BE(1));
      if (rest.length < needed) break;
      yield { kind: String.fromCharCode(rest[0]), bytes: rest.subarray(HEADER_SIZE, needed) };
      rest = rest.subarray(needed);
    }
    [chunks, size] = [[rest], rest.length];
  }
}

/** The mark, an int32 length, and zlib. Flink's REST API wraps this in a Java object stream, where the mark finds it. */
export function encodeResults(results: readonly unknown[]): Buffer {
  const packed = deflateSync(serialize(results));
  const length = Buffer.alloc(4);
  length.writeInt32BE(packed.length);
  return Buffer.concat([Buffer.from(RESULTS_MARK), length, packed]);
}

export function decodeResults(accumulator: Uint8Array): unknown[] | undefined {
  const bytes = Buffer.from(accumulator.buffer, accumulator.byteOffset, accumulator.length);
  const mark = bytes.indexOf(RESULTS_MARK);
  if (mark < 0) return undefined;
  const start = mark + RESULTS_MARK.length + 4;
  return deserialize(inflateSync(bytes.subarray(start, start + bytes.readInt32BE(start - 4)))) as unknown[];
}
