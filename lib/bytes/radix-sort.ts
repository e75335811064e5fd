/** Comparing is quicker than counting for so few. */
const FEW = 12;
/** One for each byte, after one for the keys that have ended. */
const BUCKETS = 257;

export interface RadixKeys {
  data: Uint8Array;
  /** An item's key starts this far behind the item, which is an index into `data`. */
  offset: number;
  lengthOf(item: number): number;
  /** The whole order. It must agree with that of the keys' bytes, and decides between items with equal keys. */
  compare(a: number, b: number): number;
}

/** Where the keys of these items first differ, or one ends. They agree up to `depth`. */
function firstDifference(items: Int32Array, from: number, to: number, depth: number, keys: RadixKeys): number {
  const { data, offset, lengthOf } = keys;
  const first = items[from] + offset;
  let end = lengthOf(items[from]);
  for (let index = from + 1; index < to && end > depth; index++) {
    const start = items[index] + offset;
    end = Math.min(end, lengthOf(items[index]));
    let at = depth;
    while (at < end && data[start + at] === data[first + at]) at++;
    end = at;
  }
  return end;
}

function sortByComparing(items: Int32Array, from: number, to: number, compare: RadixKeys["compare"]): void {
  // An array's own sort is stable, and quick on runs that are in order.
  if (to - from > FEW) return items.set(Array.from(items.subarray(from, to)).sort(compare), from);
  for (let next = from + 1; next < to; next++) {
    const item = items[next];
    let at = next;
    for (; at > from && compare(items[at - 1], item) > 0; at--) items[at] = items[at - 1];
    items[at] = item;
  }
}

/** A stable sort that deals the items out by one byte of their keys after another, from the first. */
export function radixSort(items: Int32Array, keys: RadixKeys): void {
  const { data, offset, lengthOf, compare } = keys;
  if (items.length <= FEW) return sortByComparing(items, 0, items.length, compare);
  const [dealt, buckets, ends] = [new Int32Array(items.length), new Uint16Array(items.length), new Int32Array(BUCKETS)];
  const pending = [{ from: 0, to: items.length, depth: 0 }];
  for (let range = pending.pop(); range; range = pending.pop()) {
    const { from, to } = range;
    const depth = firstDifference(items, from, to, range.depth, keys);
    ends.fill(0);
    for (let index = from; index < to; index++) {
      const item = items[index];
      ends[(buckets[index] = depth < lengthOf(item) ? data[item + offset + depth] + 1 : 0)]++;
    }
    for (let bucket = 0, start = from; bucket < BUCKETS; bucket++) {
      const count = ends[bucket];
      ends[bucket] = start;
      start += count;
    }
    for (let index = from; index < to; index++) dealt[ends[buckets[index]]++] = items[index];
    for (let index = from; index < to; index++) items[index] = dealt[index];
    for (let bucket = 0, start = from; bucket < BUCKETS; start = ends[bucket++]) {
      const end = ends[bucket];
      if (bucket > 0 && end - start > FEW) pending.push({ from: start, to: end, depth: depth + 1 });
      else if (end - start > 1) sortByComparing(items, start, end, compare);
    }
  }
}
