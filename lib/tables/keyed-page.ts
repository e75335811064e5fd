import { toHex } from "../bytes/bytes";
import type { KeyedGroups } from "./keyed-groups";
import { MapCutter } from "./map-cutter";
import type { Page, PageRequest } from "./model";
import type { RowBatch } from "./row-batch";
import type { RowBuilder, RowPiece } from "./row-builder";

const ENTRIES_AT_ONCE = 256;

/** A page of the rows of some key groups. */
export interface GroupsPage extends Pick<PageRequest, "limit" | "itemOffset" | "itemLimit"> {
  keyGroups: number[];
  offset: number;
  /** As it is stored. */
  key?: Uint8Array;
}

export async function readPage(groups: KeyedGroups, request: GroupsPage, signal?: AbortSignal): Promise<Page> {
  const { keyGroups, limit, key, itemOffset, itemLimit } = request;
  const rows: RowPiece[] = [];
  let toSkip = request.offset;
  for (const keyGroup of keyGroups) {
    const known = key ? undefined : groups.notes.of(keyGroup).rows;
    if (known !== undefined && known <= toSkip) {
      toSkip -= known;
      continue;
    }
    const builder = groups.builder(keyGroup, { withIds: true, itemOffset, itemLimit });
    const wantedEnd = toSkip + limit - rows.length;
    // Whoever asks for more than a group's first rows is scrolling, and is served best by sorting all of it once.
    const firstRows = toSkip === 0 ? wantedEnd + 1 : undefined;
    // With one entry more than is shown, the builder marks the map as truncated.
    const cutter = new MapCutter((itemOffset ?? 0) + (itemLimit ?? Infinity) + 1);
    let seen = 0;
    for await (const batch of groups.rows(keyGroup, { signal, key, firstRows, cutter }, true)) {
      const first = seen - Number(batch.resumes);
      for (let row = Math.max(0, toSkip - first); row < Math.min(batch.rowCount, wantedEnd - first); row++)
        rows.push(...buildRow(builder, batch, row));
      seen = first + batch.rowCount;
      if (seen > wantedEnd) break;
    }
    rows.push(...builder.finish());
    for (const { row, column, dropped } of cutter.cuts.values()) {
      const id = `${keyGroup}:${toHex(row)}`;
      const truncated = rows.find((shown) => shown.id === id)?.truncated;
      if (truncated) truncated[groups.stateNames[column]] += dropped;
    }
    if (seen > wantedEnd) return { rows, isLast: false };
    toSkip = Math.max(0, toSkip - seen);
  }
  return { rows, isLast: true };
}

/** Gives the row before this one, which it ends. The entries of a map that are not asked for never become objects. */
function* buildRow(builder: RowBuilder, batch: RowBatch, row: number): Generator<RowPiece> {
  const end = batch.firstEntry(row + 1);
  for (let at = batch.firstEntry(row); at < end;) {
    const next = Math.min(end, at + ENTRIES_AT_ONCE);
    yield* builder.add(batch.entries(at, next));
    at = next < end ? next + builder.passOver(batch.column(next), batch.cellEnd(next, end) - next) : end;
  }
}
