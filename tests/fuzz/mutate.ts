import type { Random } from "../support/random";

const EDGE_BYTES = [0, 1, 2, 0x7e, 0x7f, 0x80, 0x81, 0xfe, 0xff];
const EDGE_INTS = [
  0, 1, -1, -2, 0x7fff, 0x8000, 0xffff, 1_000_000, 0x1000_0000, 0x7fff_fff0, 0x7fff_ffff, -0x8000_0000,
];
const EDGE_VARINTS = ["ffff7f", "ffffff7f", "ffffffff07", "feffffff0f", "ffffffffffffff7f", "ffffffffffffffffff01"];

type Mutation = (bytes: Buffer, at: number, random: Random) => Buffer;

const splice = (bytes: Buffer, at: number, removed: number, added: Uint8Array) =>
  Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
const overwrite = (bytes: Buffer, at: number, added: Uint8Array) => splice(bytes, at, added.length, added);

function int32(value: number) {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes;
}

/** Lengths and counts are mostly small int32s, so the next three zeros probably start one. */
function nextCount(bytes: Buffer, at: number) {
  const found = bytes.indexOf(Buffer.alloc(3), at);
  return found < 0 ? at : found;
}

function piece(bytes: Buffer, at: number, random: Random) {
  return bytes.subarray(at, at + 1 + random.below(random.pick([4, 16, 200])));
}

const MUTATIONS: Mutation[] = [
  (bytes, at, random) => overwrite(bytes, at, Uint8Array.of(bytes[at] ^ (1 << random.below(8)))),
  (bytes, at, random) => overwrite(bytes, at, Uint8Array.of(bytes[at] + random.pick([-2, -1, 1, 2]))),
  (bytes, at, random) => overwrite(bytes, at, Uint8Array.of(random.below(256))),
  (bytes, at, random) => overwrite(bytes, at, Uint8Array.of(random.pick(EDGE_BYTES))),
  (bytes, at, random) => overwrite(bytes, at, int32(random.pick(EDGE_INTS))),
  (bytes, at, random) => overwrite(bytes, at, int32(random.pick(EDGE_INTS)).reverse()),
  (bytes, at, random) => overwrite(bytes, nextCount(bytes, at), int32(random.pick(EDGE_INTS))),
  (bytes, at, random) => overwrite(bytes, nextCount(bytes, at), int32(random.below(12))),
  (bytes, at, random) => splice(bytes, at, random.below(6), Buffer.from(random.pick(EDGE_VARINTS), "hex")),
  (bytes, at, random) => overwrite(bytes, at, piece(bytes, random.below(bytes.length), random)),
  (bytes, at, random) => overwrite(bytes, at, Buffer.alloc(1 + random.below(64), random.pick([0, 0xff]))),
  (bytes, at, random) => splice(bytes, at, 1 + random.below(16), Buffer.alloc(0)),
  (bytes, at) => bytes.subarray(0, at),
  // A piece that opens a nested thing, many times over, is what overflows a stack.
  (bytes, at, random) => {
    const repeated = piece(bytes, at, random);
    return splice(bytes, at, 0, Buffer.alloc(repeated.length * random.pick([2, 30, 1000, 10_000]), repeated));
  },
];

export function mutate(original: Uint8Array, random: Random) {
  let bytes: Buffer = Buffer.from(original);
  for (let left = random.pick([1, 1, 1, 2, 3, 8]); left > 0 && bytes.length > 0; left--)
    bytes = random.pick(MUTATIONS)(bytes, random.below(bytes.length), random);
  return bytes;
}

/** Mutates a part of a file and keeps the file's size, since a wrong size is refused before anything is parsed. */
export function mutatePart(file: Uint8Array, start: number, end: number, random: Random) {
  const changed = Buffer.from(file);
  mutate(file.subarray(start, end), random).copy(changed, start, 0, end - start);
  return changed;
}
