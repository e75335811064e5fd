// The quick ways to know that a key group has not changed.
import { groupExtents } from "../../backends/canonical/reader";
import { packedEntries, type EntryBatch } from "../../backends/entry-batch";
import type { KeyedSource } from "../../backends/keyed";
import { encodeKeyedHeader } from "../../backends/keyed-header";
import { equalRanges } from "../../bytes/bytes";
import { ByteReader } from "../../bytes/reader";
import { isAboutContent } from "../../tables/operator";
import type { Meter } from "../meter";
import { Cursor } from "./cursor";
import { haveSameValue, tally, type KeyedSide } from "./keyed-side";
import { digestOf } from "./untabled-diff";

async function* entriesOf(source: KeyedSource, keyGroup: number): AsyncGenerator<EntryBatch> {
  yield* packedEntries(source, keyGroup);
}

function isSameEntry(x: EntryBatch, a: number, y: EntryBatch, b: number): boolean {
  const length = x.keyEnd(a) - x.keyStart(a);
  return (
    length === y.keyEnd(b) - y.keyStart(b) &&
    equalRanges(x.data, x.keyStart(a), y.data, y.keyStart(b), length) &&
    haveSameValue(x, a, y, b)
  );
}

/** Whether both hold the same bytes in the same order, which needs no sort. If so, the group is tallied. */
export async function passIfEqual(
  before: KeyedSide,
  after: KeyedSide,
  keyGroup: number,
  meter: Meter,
): Promise<boolean> {
  const [old, now] = [before.keyed?.sourceOf(keyGroup), after.keyed?.sourceOf(keyGroup)];
  if (!old || !now) return false;
  const [oldVariants, newVariants] = [before.variantsOf(old), after.variantsOf(now)];
  const twins = oldVariants.map((one) =>
    newVariants.findIndex(({ column, form }) => column === one.column && form === one.form),
  );
  const amounts = before.amounts.map(() => ({ entries: 0, bytes: 0 }));
  const [a, b] = [old, now].map((source) => new Cursor(entriesOf(source, keyGroup)));
  let [entries, bytes] = [0, 0];
  try {
    for (;;) {
      await a.fill();
      await b.fill();
      const [x, y] = [a.batch, b.batch];
      if (!x && !y) break;
      if (!x || !y) return false;
      const count = Math.min(x.count - a.index, y.count - b.index);
      const input = new ByteReader(x.data);
      let size = 0;
      for (let passed = 0; passed < count; passed++, a.index++, b.index++) {
        const stateId = x.stateId(a.index);
        if (twins[stateId] !== y.stateId(b.index) || !isSameEntry(x, a.index, y, b.index)) return false;
        size += 2 * tally(amounts, oldVariants[stateId], x, a.index, input);
      }
      entries += 2 * count;
      bytes += size;
      await meter.worked(2 * size);
    }
  } catch (error) {
    if (isAboutContent(error)) return false;
    throw error;
  } finally {
    await a.close();
    await b.close();
  }
  for (const side of [before, after]) {
    side.amounts.forEach((amount, index) => {
      amount.entries += amounts[index].entries;
      amount.bytes += amounts[index].bytes;
    });
  }
  await meter.read(entries, bytes);
  return true;
}

async function digestOfGroup({ side, keyed }: KeyedSide, keyGroup: number, meter: Meter): Promise<string | undefined> {
  const source = keyed?.sourceOf(keyGroup);
  const subtask = side?.operator.state.subtasks.find(({ index }) => keyed?.sources.get(index) === source);
  const handle = subtask?.managedKeyed;
  if (!side || !source || source.layout !== "heap" || handle?.kind !== "key-groups") return undefined;
  const file = await side.operator.context.open(handle.stream);
  const extent = groupExtents(handle.offsets, file)[keyGroup - handle.range.first];
  return extent && digestOf([encodeKeyedHeader(source.header), { file, ...extent }], meter);
}

/** An undecodable value hides the rest of a heap backend's group. That rest is the same if all stored bytes are. */
export async function isStoredAlike(
  before: KeyedSide,
  after: KeyedSide,
  keyGroup: number,
  meter: Meter,
): Promise<boolean> {
  const digest = await digestOfGroup(before, keyGroup, meter);
  return digest !== undefined && digest === (await digestOfGroup(after, keyGroup, meter));
}
