import { copyBytes } from "../../bytes/bytes";
import { compareSlots, RowBatch } from "../../tables/row-batch";
import type { Entries } from "./change-groups";
import { entriesWhere, EntryOutput } from "./entry-output";
import { releaseSorter, spillIfFull, takeSorter } from "./shared-sorter";

/** For states whose keys have been changed. Of entries that now have one key, only the first is kept. */
export async function* distinctEntries(
  entries: Entries,
  stateIds: ReadonlySet<number>,
  onRepeat?: (key: Uint8Array) => void,
): Entries {
  const sorter = takeSorter();
  try {
    for await (const batch of entries) {
      yield entriesWhere(batch, (index) => {
        const [stateId, keyEnd] = [batch.stateId(index), batch.keyEnd(index)];
        if (!stateIds.has(stateId)) return true;
        const [keyStart, valueStart] = [batch.keyStart(index), batch.valueStart(index)];
        sorter.gathered.copy(batch.data, stateId, keyStart, keyEnd, keyEnd, valueStart, batch.valueEnd(index));
        return false;
      });
      await spillIfFull(sorter);
    }
    const [output, last] = [new EntryOutput(), new RowBatch()];
    for await (const sorted of sorter.sorted()) {
      for (let index = 0; index < sorted.count; index++) {
        const isRepeat =
          index > 0
            ? compareSlots(sorted, index - 1, sorted, index) === 0
            : last.count > 0 && compareSlots(last, 0, sorted, 0) === 0;
        if (isRepeat) onRepeat?.(copyBytes(sorted.data.subarray(sorted.keyStart(index), sorted.keyEnd(index))));
        else output.of(sorted.column(index)).copy(sorted, index);
        if (output.isFull) yield* output.take();
      }
      last.clear();
      last.copyFrom(sorted, sorted.count - 1);
    }
    yield* output.take();
  } finally {
    await releaseSorter(sorter);
  }
}
