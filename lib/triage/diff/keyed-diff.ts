import { HiddenEntriesError } from "../../backends/keyed";
import type { SavescopeError } from "../../bytes/errors";
import { groupsIn } from "../../metadata/key-groups";
import { keyedOperatorOf, type KeyedOperator } from "../../tables/keyed-operator";
import { sortEntries } from "../../tables/sort";
import { findType } from "../../values/type";
import type { Meter } from "../meter";
import { SORT_BUDGET, storedKeyedBytes } from "../reading";
import { Cursor } from "./cursor";
import { isStoredAlike, passIfEqual } from "./equal-groups";
import type { Comparison, Found, OperatorSide } from "./found";
import { haveComparableKeys, matchColumns } from "./keyed-columns";
import { compareAcross, KeyedSide } from "./keyed-side";
import { RowDiffer } from "./row-differ";
import { typeChanges } from "./schema";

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

/** The `keyed`, `windows` and `timers` tables: one key group at a time if both share their groups, else all at once. */
export async function* diffKeyed(comparison: Comparison): AsyncGenerator<Found[]> {
  const { meter, gaps } = comparison;
  const [old, now] = [await openKeyed(comparison.before), await openKeyed(comparison.after)];
  const columns = matchColumns(comparison, old.keyed, now.keyed);
  const before = new KeyedSide(comparison.before, old.keyed, columns, old.hasGaps);
  const after = new KeyedSide(comparison.after, now.keyed, columns, now.hasGaps);
  const sides = [before, after];
  before.hasTextKeys = after.hasTextKeys = !haveComparableKeys([...before.variants, ...after.variants]);
  const worth = sides.reduce((sum, { side }) => sum + (side ? storedKeyedBytes(side.operator) : 0), 0);
  const [oldGroups, newGroups] = sides.map(({ keyed }) => groupsIn({ first: 0, count: keyed?.maxParallelism ?? 0 }));
  const takeFaults = (): SavescopeError[] => sides.flatMap(({ faults }) => faults.splice(0));

  if (shareGroups(old.keyed, now.keyed)) {
    const keyGroups = old.keyed ? oldGroups : newGroups;
    for (const keyGroup of keyGroups) {
      meter.begin(worth / keyGroups.length);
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
  const a = new Cursor(sortEntries(before.entries(oldGroups, meter), SORT_BUDGET));
  const b = new Cursor(sortEntries(after.entries(newGroups, meter), SORT_BUDGET));
  const rows = new RowDiffer(before, after);
  try {
    do {
      await a.fill();
      await b.fill();
      let bytes = 0;
      while (!a.isDry && !b.isDry && (a.current ?? b.current)) {
        const [x, y] = [a.current, b.current];
        const order = !x ? 1 : !y ? -1 : compareAcross(before, x, after, y);
        const [old, now] = [order <= 0 ? x : undefined, order >= 0 ? y : undefined];
        rows.add(old, now);
        if (old) a.advance();
        if (now) b.advance();
        bytes += (old ? old.key.length + old.value.length : 0) + (now ? now.key.length + now.value.length : 0);
      }
      yield rows.take();
      await meter.worked(bytes);
    } while (a.isDry || b.isDry);
    rows.endRow();
    yield rows.take();
  } finally {
    await a.close();
    await b.close();
  }
}
