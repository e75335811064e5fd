import { hash } from "node:crypto";
import type { Value } from "../../values/value";
import { operatorStateType } from "../reading";
import { tableIn, statusOf, type Comparison, type Found } from "./found";
import type { StateDiff, TableDiff } from "./model";
import { pairEntries, type EntryPair } from "./pair-entries";
import { isDescribedAlike, kindChanges, typeChanges } from "./schema";
import { identityOf, type Part } from "./shape";
import { unkeyedStates, type UnkeyedEntry, type UnkeyedState } from "./unkeyed-states";
import { diffParts } from "./value-diff";

/** With more than so many entries gone or new, none are paired. */
const MOST_PAIRED = 500;

type Differences = AsyncGenerator<{ pair: EntryPair; key?: Value }[]>;

async function* entriesOf(state: UnkeyedState | undefined): AsyncGenerator<UnkeyedEntry[]> {
  if (state) yield* state.entries();
}

/** A rescale deals the entries out anew, so only how often each occurs counts. Only their digests are held. */
async function* diffBags(before: UnkeyedState | undefined, after: UnkeyedState | undefined): Differences {
  const digestOf = (part: Part): string => hash("sha256", identityOf(part), "base64");
  const sides = [
    { state: before, sign: 1, left: [] as Part[] },
    { state: after, sign: -1, left: [] as Part[] },
  ];
  const surplus = new Map<string, number>();
  const count = (digest: string, change: number): void => {
    const sum = (surplus.get(digest) ?? 0) + change;
    if (sum === 0) surplus.delete(digest);
    else surplus.set(digest, sum);
  };
  for (const { state, sign } of sides) {
    for await (const batch of entriesOf(state)) for (const { value } of batch) count(digestOf(value), sign);
  }
  const isFew = [...surplus.values()].reduce((sum, each) => sum + Math.abs(each), 0) <= 2 * MOST_PAIRED;
  for (const { state, sign, left } of sides) {
    const other = sign > 0 ? after : before;
    // What could not be read is not known to be absent.
    if (surplus.size === 0 || other?.isPartial) continue;
    for await (const batch of entriesOf(state)) {
      for (const { value } of batch) {
        const digest = digestOf(value);
        if (sign * (surplus.get(digest) ?? 0) <= 0) continue;
        count(digest, -sign);
        left.push(value);
      }
      if (!isFew) yield left.splice(0).map((part) => ({ pair: sign > 0 ? [part, undefined] : [undefined, part] }));
    }
  }
  yield pairEntries(sides[0].left, sides[1].left).map((pair) => ({ pair }));
}

async function* diffBroadcast(before: UnkeyedState | undefined, after: UnkeyedState | undefined): Differences {
  // Kryo's 5 and 5L read alike, so a key may stand for several entries.
  const old = new Map<string, UnkeyedEntry[]>();
  for await (const batch of entriesOf(before)) {
    for (const entry of batch) {
      const identity = identityOf(entry.key as Part);
      old.set(identity, [...(old.get(identity) ?? []), entry]);
    }
  }
  for await (const batch of entriesOf(after)) {
    yield batch.flatMap(({ key, value }) => {
      const was = old.get(identityOf(key as Part))?.shift()?.value;
      const isSame = was ? diffParts(was, value, []).next().done : before?.isPartial;
      return isSame ? [] : { pair: [was, value] as EntryPair, key: key?.value };
    });
  }
  if (!after?.isPartial)
    yield [...old.values()].flat().map(({ key, value }) => ({ pair: [value, undefined], key: key?.value }));
}

function found(table: TableDiff, [before, after]: EntryPair, key: Value | undefined): Found {
  const isNameless = table.kind === "operator-list" || table.kind === "union";
  return {
    table,
    status: statusOf(before !== undefined, after !== undefined),
    place: () => ({ key, entry: isNameless && before ? after?.value : undefined }),
    fields: () => diffParts(before, after, ["value"]),
  };
}

/** Operator list, union and broadcast states, and the coordinator's. */
export async function* diffUnkeyed(comparison: Comparison): AsyncGenerator<Found[]> {
  const { result } = comparison;
  const [old, now] = [
    await unkeyedStates(comparison.before, comparison),
    await unkeyedStates(comparison.after, comparison),
  ];
  for (const [id, { name, kind }] of new Map([...old, ...now])) {
    const [before, after] = [old.get(id), now.get(id)];
    if (before && after) result.schema.push(...kindChanges(before.kind, after.kind, name));
    const [was, is] = [before?.described, after?.described];
    if (was && is && !isDescribedAlike(was.meta, is.meta)) {
      result.schema.push(...typeChanges(operatorStateType(was), operatorStateType(is), name));
    }
    const state: StateDiff = {
      name,
      kind,
      before: before?.amount ?? null,
      after: after?.amount ?? null,
      differences: 0,
    };
    result.states.push(state);
    const table = tableIn(result, name, kind);
    for await (const batch of kind === "broadcast" ? diffBroadcast(before, after) : diffBags(before, after)) {
      state.differences += batch.length;
      yield batch.map(({ pair, key }) => found(table, pair, key));
    }
  }
}
