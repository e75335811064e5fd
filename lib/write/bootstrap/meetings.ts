import type { EntryBatch } from "../../backends/entry-batch";
import type { BlockCursor } from "../../backends/entry-blocks";
import type { RawEntry } from "../../backends/keyed";
import { equalBytes } from "../../bytes/bytes";
import { asKeptObjects, type RowSorter } from "../../tables/sort";
import { LINE_SIZE, lineAt, type Arrival } from "./pending-cells";
import type { Entry } from "./state-target";

/** All that meets in one cell: the rows in the file's order, and what is stored. */
export interface Meeting {
  /** Index into the states. */
  stateId: number;
  key: Uint8Array;
  arrivals: Arrival[];
  stored: Entry[];
}

// A state's arrivals sort before its stored entries, so those that no row meets are never held.

export function gatherCell({ gathered }: RowSorter, { data, stateId, keyStart, keyEnd, valueEnd }: BlockCursor): void {
  gathered.copy(data, 2 * stateId, keyStart, keyEnd, keyEnd, keyEnd, valueEnd);
}

/** The key of the cell that it belongs to ends at `cellEnd`. */
export function gatherStored(
  { gathered }: RowSorter,
  stored: EntryBatch,
  index: number,
  cellId: number,
  cellEnd: number,
): void {
  const [keyStart, keyEnd] = [stored.keyStart(index), stored.keyEnd(index)];
  gathered.copy(
    stored.data,
    2 * cellId + 1,
    keyStart,
    cellEnd,
    keyEnd,
    stored.valueStart(index),
    stored.valueEnd(index),
  );
}

function inFileOrder(meeting: Meeting): Meeting {
  if (meeting.arrivals.length > 1) meeting.arrivals.sort((a, b) => a.line - b.line);
  return meeting;
}

/**
 * The cells in a sorter by key, so that those of one key follow each other.
 * `unmet` are the stored entries for which no row has come. `mostStored` is by state: a meeting drops what it has more.
 */
export async function* meetingsIn(
  sorter: RowSorter,
  mostStored: readonly number[] = [],
): AsyncGenerator<{ meetings: Meeting[]; unmet: RawEntry[] }> {
  let open: Meeting | undefined;
  for await (const batch of asKeptObjects(sorter)) {
    const meetings: Meeting[] = [];
    const unmet: RawEntry[] = [];
    for (const { column, rowEnd, key, value } of batch) {
      const [stateId, isStored] = [column >> 1, column % 2 === 1];
      if (open && !(open.stateId === stateId && equalBytes(open.key, isStored ? key.subarray(0, rowEnd) : key))) {
        meetings.push(inFileOrder(open));
        open = undefined;
      }
      if (!isStored) {
        open ??= { stateId, key, arrivals: [], stored: [] };
        open.arrivals.push({ line: lineAt(value, 0), bytes: value.subarray(LINE_SIZE) });
      } else if (!open) unmet.push({ stateId, key, value });
      else if (open.stored.length < (mostStored[stateId] ?? Infinity)) open.stored.push({ key, value });
    }
    yield { meetings, unmet };
  }
  if (open) yield { meetings: [inFileOrder(open)], unmet: [] };
}
