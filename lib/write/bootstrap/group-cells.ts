import { BlockCursor } from "../../backends/entry-blocks";
import { asBuffer } from "../../bytes/bytes";
import { ContestedKeys, fingerprint } from "./contested-keys";
import { lineAt, type ReceivedCells } from "./pending-cells";

/** In bytes. */
const SMALL_CELL = 20;
/** Zero as a varint of two bytes, with which no block of entries starts. */
const OUTLINE_MARK = Uint8Array.of(0x80, 0);

/** A block that holds no cells, but tells how to settle them. */
export function outlineBlock(outline: string): Uint8Array {
  return Buffer.concat([OUTLINE_MARK, Buffer.from(outline)]);
}

function isOutline(block: Uint8Array): boolean {
  return block[0] === OUTLINE_MARK[0] && block[1] === OUTLINE_MARK[1];
}

/** The cells of one key group, after a first pass that has found the keys which more than one row brings. */
export class GroupCells {
  /** A group with more bytes is received again for the second pass. */
  static memoryBudget = 12 * 1024 * 1024;

  private constructor(
    readonly contested: ContestedKeys,
    readonly outline: string | undefined,
    readonly isEmpty: boolean,
    readonly blocks: () => AsyncIterable<Uint8Array> | Uint8Array[],
  ) {}

  static async receive(cells: ReceivedCells, keyGroup: number): Promise<GroupCells> {
    let outline: string | undefined;
    async function* blocks(): AsyncGenerator<Uint8Array> {
      for await (const block of cells.has(keyGroup) ? cells.receive(keyGroup) : []) {
        if (isOutline(block)) outline = asBuffer(block).toString("utf8", OUTLINE_MARK.length);
        else yield block;
      }
    }
    const kept: Uint8Array[] = [];
    let size = 0;
    let ofMany: ContestedKeys | undefined;
    for await (const block of blocks()) {
      kept.push(block);
      if ((size += block.length) <= GroupCells.memoryBudget) continue;
      ofMany ??= new ContestedKeys(Infinity);
      for (const held of kept.splice(0)) addKeys(held, ofMany);
    }
    const contested = ofMany ?? new ContestedKeys(size / SMALL_CELL);
    for (const held of kept) addKeys(held, contested);
    return new GroupCells(contested, outline, size === 0, ofMany ? blocks : () => kept);
  }
}

/** The cells of one row follow each other, in the order of their states, and may share a key. */
function addKeys(block: Uint8Array, contested: ContestedKeys): void {
  let lastHash = 0;
  let lastState = 0x10000;
  let lastKeyEnd = 0;
  for (const cell = new BlockCursor(block); cell.next();) {
    const { stateId, keyStart, keyEnd } = cell;
    const hash = fingerprint(block, keyStart, keyEnd);
    const isSibling = hash === lastHash && stateId > lastState && lineAt(block, keyEnd) === lineAt(block, lastKeyEnd);
    if (!isSibling) contested.add(hash);
    lastHash = hash;
    lastState = stateId;
    lastKeyEnd = keyEnd;
  }
}
