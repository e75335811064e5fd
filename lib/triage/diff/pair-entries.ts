import { identityOf, shapeOf, type Part } from "./shape";

export type EntryPair = [before: Part | undefined, after: Part | undefined];

/** Each scalar of a value, with its path. */
function leavesOf(part: Part, path = ""): string[] {
  const shape = shapeOf(part);
  if (!shape) return [`${path}=${identityOf(part)}`];
  const inner =
    "items" in shape
      ? [...shape.items.entries()]
      : [...shape.members].map(([name, member]) => [name, member.part] as const);
  return inner.flatMap(([step, each]) => leavesOf(each, `${path}/${step}`));
}

/** The index of the one greatest score, if it is above 0 and no other is as great. */
function clearBest(scores: readonly number[]): number | undefined {
  const best = Math.max(...scores);
  return best > 0 && scores.indexOf(best) === scores.lastIndexOf(best) ? scores.indexOf(best) : undefined;
}

/**
 * Entries of a list have no keys, yet an offset that moved on is best shown as one change. A removed and an added
 * entry make a pair if they are the only two, or if each is more like the other than like any else, in half of its parts.
 */
export function pairEntries(removed: readonly Part[], added: readonly Part[]): EntryPair[] {
  if (removed.length === 1 && added.length === 1) return [[removed[0], added[0]]];
  const newLeaves = added.map((part) => new Set(leavesOf(part)));
  const scores = removed.map((part) => {
    const leaves = leavesOf(part);
    return newLeaves.map((others) => {
      const shared = leaves.reduce((count, leaf) => count + Number(others.has(leaf)), 0);
      return 2 * shared >= Math.max(leaves.length, others.size) ? shared : 0;
    });
  });
  const unpaired = new Set(added);
  const pairs = removed.map((part, index): EntryPair => {
    const best = clearBest(scores[index]);
    if (best === undefined || clearBest(scores.map((row) => row[best])) !== index) return [part, undefined];
    unpaired.delete(added[best]);
    return [part, added[best]];
  });
  return [...pairs, ...[...unpaired].map((part): EntryPair => [undefined, part])];
}
