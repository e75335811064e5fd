import { HiddenEntriesError } from "../../backends/keyed";
import type { SavescopeError } from "../../bytes/errors";
import { groupsIn } from "../../metadata/key-groups";
import type { KeyGroupRange } from "../../metadata/model";
import { keyedOperatorOf, type KeyedOperator } from "../../tables/keyed-operator";
import { intoPortions } from "../../tables/portions";
import { groupSlices, type Slice } from "../../tables/slices";
import { findType } from "../../values/type";
import type { Meter } from "../meter";
import { Cursor } from "./cursor";
import { isStoredAlike, passIfEqual } from "./equal-groups";
import type { Comparison, Found, OperatorSide } from "./found";
import { haveComparableKeys, matchColumns } from "./keyed-columns";
import { compareAcross, KeyedSide, sizeOf } from "./keyed-side";
import type { Match } from "./match-operators";
import { RowDiffer } from "./row-differ";
import { typeChanges } from "./schema";

/** The rows that differ are objects, and are handed on after so many bytes of entries. */
const BYTES_AT_ONCE = 64 * 1024;

async function openKeyed(side: OperatorSide | undefined): Promise<{ keyed?: KeyedOperator; hasGaps: boolean }> {
  if (!side) return { hasGaps: false };
  const { sources, errors } = await side.operator.keyed();
  return { keyed: keyedOperatorOf(sources, side.operator.state.maxParallelism), hasGaps: errors.length > 0 };
}

/** Whether a key lies in the same group in both. An enum's hashCode changes from one JVM to the next. */
function shareGroups(before?: KeyedOperator, after?: KeyedOperator): boolean {
  if (!before || !after) return true;
  const [old, now] = [before.keyCodec.type, after.keyCodec.type];
  const isHashStable = !findType(old, ({ kind }) => kind === "enum") && typeChanges(old, now, "").length === 0;
  return before.maxParallelism === after.maxParallelism && isHashStable;
}

/** What one unit compares of the keyed state. */
export interface KeyedShare {
  /** Absent where the two do not share their groups, and so are compared all at once. */
  range?: KeyGroupRange;
  worth: number;
}

export async function keyedShares({ before, after }: Match, largest: number): Promise<KeyedShare[]> {
  const [old, now] = [await openKeyed(before), await openKeyed(after)];
  const count = (old.keyed ?? now.keyed)?.maxParallelism;
  if (count === undefined) return [];
  const slices: Slice[] = [];
  const groups = groupsIn({ first: 0, count }).map((first) => ({ first, bytes: 0 }));
  for (const side of [before, after]) {
    for (const slice of side ? groupSlices(side.operator, (await side.operator.keyed()).sources) : [])
      slices.push(slice);
  }
  if (!shareGroups(old.keyed, now.keyed)) return [{ worth: slices.reduce((sum, { bytes }) => sum + bytes, 0) }];
  for (const { first, bytes } of slices) if (first in groups) groups[first].bytes += bytes;
  return intoPortions(groups, largest).map(({ items, bytes }) => ({
    range: { first: items[0].first, count: items.length },
    worth: bytes,
  }));
}

/** The `keyed`, `windows` and `timers` tables: one key group at a time if both share their groups, else all at once. */
export async function* diffKeyed(comparison: Comparison, { range, worth }: KeyedShare): AsyncGenerator<Found[]> {
  const { meter, gaps } = comparison;
  const [old, now] = [await openKeyed(comparison.before), await openKeyed(comparison.after)];
  const columns = matchColumns(comparison, old.keyed, now.keyed);
  const before = new KeyedSide(comparison.before, old.keyed, columns, old.hasGaps);
  const after = new KeyedSide(comparison.after, now.keyed, columns, now.hasGaps);
  const sides = [before, after];
  before.hasTextKeys = after.hasTextKeys = !haveComparableKeys([...before.variants, ...after.variants]);
  const takeFaults = (): SavescopeError[] => sides.flatMap(({ faults }) => faults.splice(0));

  if (range) {
    for (const keyGroup of groupsIn(range)) {
      meter.begin(worth / range.count);
      if (await passIfEqual(before, after, keyGroup, meter)) continue;
      meter.retry();
      yield* diffGroups(before, [keyGroup], after, [keyGroup], meter);
      const faults = takeFaults();
      const areHidden = faults.length > 0 && faults.every((fault) => fault instanceof HiddenEntriesError);
      if (areHidden && (await isStoredAlike(before, after, keyGroup, meter))) continue;
      for (const fault of faults) gaps.add(fault);
    }
  } else {
    meter.begin(worth);
    const [oldGroups, newGroups] = sides.map(({ keyed }) => groupsIn({ first: 0, count: keyed?.maxParallelism ?? 0 }));
    yield* diffGroups(before, oldGroups, after, newGroups, meter);
    for (const fault of takeFaults()) gaps.add(fault);
  }
  for (const { index, result } of columns) {
    result.before &&= before.amounts[index];
    result.after &&= after.amounts[index];
  }
}

async function* diffGroups(
  before: KeyedSide,
  oldGroups: number[],
  after: KeyedSide,
  newGroups: number[],
  meter: Meter,
): AsyncGenerator<Found[]> {
  const a = new Cursor(before.sorted(oldGroups, meter));
  const b = new Cursor(after.sorted(newGroups, meter));
  const rows = new RowDiffer(before, after);
  try {
    do {
      await a.fill();
      await b.fill();
      const [x, y] = [a.batch, b.batch];
      let bytes = 0;
      while (!a.isDry && !b.isDry && (x ?? y) && bytes < BYTES_AT_ONCE) {
        const order = !x ? 1 : !y ? -1 : compareAcross(before, x, a.index, after, y, b.index);
        const old = order <= 0 ? x : undefined;
        const now = order >= 0 ? y : undefined;
        rows.add(old, a.index, now, b.index);
        if (old) bytes += sizeOf(old, a.index++);
        if (now) bytes += sizeOf(now, b.index++);
      }
      yield rows.take();
      await meter.worked(bytes);
    } while (a.batch ?? b.batch);
    rows.endRow();
    yield rows.take();
  } finally {
    await a.close();
    await b.close();
  }
}
