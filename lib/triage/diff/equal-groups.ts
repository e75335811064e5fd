// The quick ways to know that a key group has not changed.
import { groupExtents } from "../../backends/canonical/reader";
import type { KeyedSource, RawEntry } from "../../backends/keyed";
import { encodeKeyedHeader } from "../../backends/keyed-header";
import { equalBytes } from "../../bytes/bytes";
import { isAboutContent } from "../../tables/operator";
import type { Meter } from "../meter";
import { Cursor } from "./cursor";
import { tally, type KeyedSide } from "./keyed-side";
import { digestOf } from "./untabled-diff";

async function* entriesOf(source: KeyedSource, keyGroup: number): AsyncGenerator<RawEntry[]> {
  yield* source.entries(keyGroup);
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
  let [entries, bytes, told] = [0, 0, 0];
  try {
    for (;;) {
      if (a.isDry || b.isDry) {
        await a.fill();
        await b.fill();
        await meter.worked(2 * (bytes - told));
        told = bytes;
      }
      const [x, y] = [a.current, b.current];
      if (!x && !y) break;
      if (!x || !y || twins[x.stateId] !== y.stateId || !equalBytes(x.key, y.key) || !equalBytes(x.value, y.value)) {
        return false;
      }
      bytes += 2 * tally(amounts, oldVariants[x.stateId], x);
      entries += 2;
      a.advance();
      b.advance();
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
