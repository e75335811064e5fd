import { compareBytes } from "../../bytes/bytes";
import type { SqlResult } from "../../sql/database";
import { sortEntries, type EntryBatches, type RowEntry } from "../../tables/sort";
import type { Value } from "../../values/value";

/** A row that meets the condition. */
export interface Match {
  keyGroup: number;
  /** What the keys of all its entries start with. For a timer, the whole key. */
  rowKey: Uint8Array;
  /** For a timer, the index of its state among the table's. */
  column: number;
  /** One for each expression. */
  values: Value[];
}

/** A result row starts with the row's ID: see RowLayout.rowId. */
function matchOf([id, ...values]: Value[]): Match {
  const [keyGroup, hex, column] = (id as string).split(":");
  return { keyGroup: Number(keyGroup), rowKey: Buffer.from(hex, "hex"), column: Number(column), values };
}

/** The matches in the stored order, to be taken once, a key group at a time. */
export class Matches {
  /** Of those taken so far. */
  count = 0;
  private readonly rest: AsyncIterator<Value[][]>;
  private held: Match[] = [];

  constructor(
    private readonly result: SqlResult,
    private readonly onGroup: (keyGroup: number) => void,
  ) {
    this.rest = result.batches[Symbol.asyncIterator]();
  }

  /** Each group's batches must be used up before the next group is asked for. */
  async *groups(): AsyncGenerator<{ keyGroup: number; batches: AsyncIterable<Match[]> }> {
    while (await this.fill()) yield { keyGroup: this.held[0].keyGroup, batches: this.take(this.held[0].keyGroup) };
  }

  close(): void {
    this.result.close();
  }

  private async *take(keyGroup: number): AsyncGenerator<Match[]> {
    while ((await this.fill()) && this.held[0].keyGroup === keyGroup) {
      this.onGroup(keyGroup);
      const end = this.held.findIndex((match) => match.keyGroup !== keyGroup);
      const batch = this.held.splice(0, end < 0 ? this.held.length : end);
      this.count += batch.length;
      yield batch;
    }
  }

  private async fill(): Promise<boolean> {
    while (this.held.length === 0) {
      const next = await this.rest.next();
      if (next.done) return false;
      this.held = next.value.map(matchOf);
    }
    return true;
  }
}

export interface MatchedRow extends Match {
  entries: RowEntry[];
}

/** Gives each match of one key group those of the group's entries, which may come in any order, that are its row's. */
export async function* withEntries(
  matches: AsyncIterable<Match[]>,
  entries: EntryBatches,
): AsyncGenerator<MatchedRow[]> {
  const sorted = sortEntries(entries);
  let [batch, at, isDone]: [RowEntry[], number, boolean] = [[], 0, false];
  let previous: Uint8Array | undefined;
  try {
    for await (const wanted of matches) {
      const rows: MatchedRow[] = [];
      for (const match of wanted) {
        const { rowKey } = match;
        if (previous && compareBytes(previous, rowKey) >= 0)
          throw new Error("The matches are not in the stored order.");
        previous = rowKey;
        const own: RowEntry[] = [];
        while (!isDone) {
          if (at === batch.length) {
            const next = await sorted.next();
            [batch, at, isDone] = [next.done ? [] : next.value, 0, next.done === true];
            continue;
          }
          const order = compareBytes(batch[at].key, rowKey, batch[at].rowEnd, rowKey.length);
          if (order > 0) break;
          if (order === 0) own.push(batch[at]);
          at++;
        }
        rows.push({ ...match, entries: own });
      }
      yield rows;
    }
  } finally {
    await sorted.return(undefined);
  }
}
