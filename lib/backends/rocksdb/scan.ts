import { compareBytes } from "../../bytes/bytes";
import { mapConcurrently } from "../../storage/concurrency";
import type { EntryBatch } from "../entry-batch";
import { compareToPrefix } from "./keys";
import { largestBlock } from "./limits";
import { RunCursor } from "./run-cursor";
import type { Table } from "./table";
import { VersionResolver, type BoundedDelete } from "./versions";
import { SMALLEST_WINDOW } from "./windows";

/** What one scan holds of its files at a time, however many it merges. */
const WINDOWS_SIZE = 2 * 1024 * 1024;
const LARGEST_WINDOW = 512 * 1024;
export const REQUESTS_AT_ONCE = 16;

/** The live entries of a column family whose keys start with `prefix`, in order. It includes the key group's bytes. */
export async function* scanFamily(
  family: readonly Table[],
  prefix: Uint8Array,
  stateId: number,
  groupPrefixSize: number,
): AsyncGenerator<EntryBatch> {
  const tables = family.filter((table) => table.mayHold(prefix));
  if (tables.length === 0) return;
  const room = largestBlock();
  const deletes = await mapConcurrently(tables, REQUESTS_AT_ONCE, (table) => rangeDeletesOf(table, prefix));
  const resolver = new VersionResolver(stateId, groupPrefixSize, deletes.flat(), room);
  const runs = intoRuns(tables);
  const windowSize = Math.max(SMALLEST_WINDOW, Math.min(LARGEST_WINDOW, Math.floor(WINDOWS_SIZE / runs.length)));
  const allowance = { windowSize, room };
  const cursors = runs.map((run) => new RunCursor(run, prefix, allowance));
  const hasVersions = await mapConcurrently(cursors, REQUESTS_AT_ONCE, (cursor) => cursor.fetchAndStep());
  const heap = cursors.filter((_, index) => hasVersions[index]).sort((a, b) => (a.comesBefore(b) ? -1 : 1));

  while (heap.length > 0) {
    const needsRead = mergeFetched(heap, resolver);
    if (needsRead) {
      if (!(await heap[0].fetchAndStep())) {
        heap[0] = heap[heap.length - 1];
        heap.pop();
      }
      sinkFirst(heap);
    }
    if (heap.length === 0) resolver.settle();
    else if (resolver.left > 0) continue;
    const batch = resolver.takeBatch(heap.length === 0);
    if (batch) yield batch;
  }
}

/** Goes on until a batch is full, or until the first cursor needs a read: then it returns true. */
function mergeFetched(heap: RunCursor[], resolver: VersionResolver): boolean {
  while (resolver.left > 0) {
    resolver.take(heap[0]);
    if (!heap[0].step()) return true;
    sinkFirst(heap);
  }
  return false;
}

/** Restores a binary heap whose first cursor has moved on. */
function sinkFirst(heap: RunCursor[]): void {
  const cursor = heap[0];
  for (let at = 0, child = 1; child < heap.length; at = child, child = 2 * child + 1) {
    if (child + 1 < heap.length && heap[child + 1].comesBefore(heap[child])) child++;
    if (!heap[child].comesBefore(cursor)) return;
    heap[at] = heap[child];
    heap[child] = cursor;
  }
}

/** As few sequences of files as can be, such that the files of one do not overlap and so are read one at a time. */
function intoRuns(tables: Table[]): Table[][] {
  const runs: Table[][] = [];
  for (const table of tables.sort((a, b) => compareBytes(a.entry.smallest.key, b.entry.smallest.key))) {
    const run = runs.find(
      (files) => compareBytes(files[files.length - 1].entry.largest.key, table.entry.smallest.key) < 0,
    );
    if (run) run.push(table);
    else runs.push([table]);
  }
  return runs;
}

async function rangeDeletesOf(table: Table, prefix: Uint8Array): Promise<BoundedDelete[]> {
  const { smallest, largest, baseSequence } = table.entry;
  return (await table.layout()).rangeDeletes
    .filter(({ start, end }) => compareToPrefix(start, start.length, prefix) <= 0 && compareBytes(end, prefix) > 0)
    .map((range) => ({ ...range, sequence: range.sequence || baseSequence, smallest, largest }));
}
