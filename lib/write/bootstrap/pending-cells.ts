// What the rows of a file bring, on its way to the key groups. A cell is the state of one key and window, or one entry
// of a map. It travels as an entry of a block.
//
//   value  uint48 line, then a raw value, or the JSON of a value that is not encoded yet
import { BlockSender, type SendBlock } from "../../backends/entry-blocks";
import { asBuffer, copyRange, int32At } from "../../bytes/bytes";
import { formatJson, parseJson } from "../../values/json";
import type { Value } from "../../values/value";
import { BlockStore, RunBuilder } from "../../work/blocks";
import type { Inflow } from "../operation";

export const LINE_SIZE = 6;
const WORD = 2 ** 32;

/** What one row brings for one cell. */
export interface Arrival {
  line: number;
  bytes: Uint8Array;
}

export type ReceivedCells = Pick<Inflow<unknown>, "has" | "receive">;

export function deferred(value: Value): Uint8Array {
  return Buffer.from(formatJson(value));
}

export function resumed({ bytes }: Arrival): Value {
  return parseJson(asBuffer(bytes).toString());
}

export function putLine(view: DataView, at: number, line: number): void {
  view.setUint16(at, line < WORD ? 0 : Math.floor(line / WORD));
  view.setUint32(at + 2, line);
}

export function lineAt(data: Uint8Array, at: number): number {
  return ((data[at] << 8) | data[at + 1]) * WORD + (int32At(data, at + 2) >>> 0);
}

export class CellSender extends BlockSender {
  private cell = new Uint8Array(1024);
  private cellView = new DataView(this.cell.buffer);

  addCell(keyGroup: number, stateId: number, key: Uint8Array, { line, bytes }: Arrival): void {
    const size = key.length + LINE_SIZE + bytes.length;
    if (size > this.cell.length) this.cellView = new DataView((this.cell = new Uint8Array(2 * size)).buffer);
    copyRange(key, 0, key.length, this.cell, 0);
    putLine(this.cellView, key.length, line);
    copyRange(bytes, 0, bytes.length, this.cell, key.length + LINE_SIZE);
    this.add(keyGroup, stateId, this.cell, 0, key.length, key.length, size);
  }
}

/** The cells that `fill` sends, held by this thread, which is to read them again by key group. */
export async function holdCells(
  keyGroups: number,
  fill: (sender: CellSender) => Promise<void>,
): Promise<ReceivedCells> {
  const [store, runs] = [new BlockStore(), new RunBuilder()];
  const storeRun = async (): Promise<void> => {
    const run = runs.take();
    if (run) await store.add(0, run);
  };
  const send: SendBlock = async (keyGroup, block) => {
    runs.add(keyGroup, block);
    if (runs.isFull) await storeRun();
  };
  const sender = new CellSender(keyGroups, send);
  await fill(sender);
  await sender.finish();
  await storeRun();
  return store;
}
