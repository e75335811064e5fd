import type { Run } from "../blocks";
import type { Route } from "./model";

// What goes through Flink's shuffle: the part of a run that is for one lane. Java reads only the first field.
//
//   int32  lane
//   int32  unit that sent it
//   int32  count
//   count times: int32 partition, uint32 end of its blocks
//   blocks

const HEADER_SIZE = 12;
const INDEX_ENTRY_SIZE = 8;
/** A task manager holds a few pieces on its heap. */
const FULL_SIZE = 1024 * 1024;

interface Span {
  partition: number;
  bytes: Uint8Array;
}

/** As on one machine, what is sent to a partition that no unit receives goes nowhere. */
export function* cutIntoPieces(unit: number, run: Run, routes: readonly Route[]): Generator<Uint8Array> {
  const open = new Map<number, { size: number; spans: Span[] }>();
  let route = 0;
  for (const [index, partition] of run.partitions.entries()) {
    while (route < routes.length && routes[route].last < partition) route++;
    if (route === routes.length || routes[route].first > partition) continue;
    const { lane } = routes[route];
    const bytes = run.bytes.subarray(index === 0 ? 0 : run.ends[index - 1], run.ends[index]);
    const piece = open.get(lane) ?? { size: 0, spans: [] };
    open.set(lane, piece);
    piece.spans.push({ partition, bytes });
    if ((piece.size += bytes.length) < FULL_SIZE) continue;
    open.delete(lane);
    yield encodePiece(lane, unit, piece.spans);
  }
  for (const [lane, { spans }] of open) yield encodePiece(lane, unit, spans);
}

function encodePiece(lane: number, unit: number, spans: readonly Span[]): Uint8Array {
  const head = Buffer.alloc(HEADER_SIZE + INDEX_ENTRY_SIZE * spans.length);
  let at = head.writeInt32BE(spans.length, head.writeInt32BE(unit, head.writeInt32BE(lane)));
  let end = 0;
  for (const { partition, bytes } of spans)
    at = head.writeUInt32BE((end += bytes.length), head.writeInt32BE(partition, at));
  return Buffer.concat([head, ...spans.map(({ bytes }) => bytes)]);
}

export function decodePiece(piece: Buffer): { unit: number; run: Run } {
  const length = piece.readInt32BE(8);
  const entryAt = (index: number): number => HEADER_SIZE + INDEX_ENTRY_SIZE * index;
  const run = {
    partitions: Int32Array.from({ length }, (_, index) => piece.readInt32BE(entryAt(index))),
    ends: Uint32Array.from({ length }, (_, index) => piece.readUInt32BE(entryAt(index) + 4)),
    bytes: new Uint8Array(piece.buffer, piece.byteOffset + entryAt(length), piece.length - entryAt(length)),
  };
  return { unit: piece.readInt32BE(4), run };
}
