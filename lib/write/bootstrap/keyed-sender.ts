import { joinStateKey } from "../../backends/state-key";
import { NO_BYTES } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import type { Clue } from "../../sql/import/convention";
import type { CsvRemarks } from "../../sql/import/csv-remarks";
import type { PlainRow } from "../../sql/import/csv-sieve";
import type { TextSlice } from "../../sql/import/cuts";
import type { RowSource, SourceRow } from "../../sql/import/model";
import { keyPlacement } from "../../tables/key-hash";
import type { Value } from "../../values/value";
import { mismatch, ValueError } from "../../values/value-error";
import { RowTally, SAMPLE_ROWS } from "./import-job";
import { namespaceReader, partEncoder } from "./key-parts";
import { keyedRows, type KeyedRow, type Placing } from "./key-placer";
import { TableFilling, type BoundState, type ImportOutline, type KeyedTable } from "./keyed-table";
import { deferred, type CellSender } from "./pending-cells";
import { PlainRows } from "./plain-rows";
import { isEmptyCollection } from "./state-target";

/** What one unit reads of a file. */
export interface FilePart {
  /** All of the file, unless given. */
  slice?: TextSlice;
  /** What the file's first rows show of its spelling. */
  clues?: Clue[][];
  /** In epoch milliseconds. */
  now: bigint;
}

export interface PartRead {
  count: number;
  sample: { after: Value }[];
  notes: string[];
  remarks: CsvRemarks;
  clues: Clue[][];
  outline: ImportOutline;
}

export interface Sending extends Placing {
  source: RowSource;
  part: FilePart;
  sender: CellSender;
  /** Whether the file can be read again in one part, should this one need the rows above it. */
  mayGiveUp: boolean;
  onProgress(fraction: number, rows: number): void;
}

/** Sends the cells of a part's rows to their key groups. Undefined if it gives up, with some of them sent. */
export async function sendRows(table: KeyedTable, sending: Sending): Promise<PartRead | undefined> {
  const filling = new TableFilling(table, sending.source, sending.part.now);
  try {
    return await sendFilled(table, filling, sending);
  } catch (error) {
    if (sending.mayGiveUp && filling.reader.hasLackedProof && error instanceof SavescopeError) return undefined;
    throw error;
  }
}

async function sendFilled(table: KeyedTable, filling: TableFilling, sending: Sending): Promise<PartRead> {
  const { source, part, sender } = sending;
  if (part.clues) filling.reader.follow(part.clues);
  if (source.columns.length > 0) filling.prepare([]);
  // JSON Lines may bring a state's first value late, so its columns are judged only at the end.
  if (source.format !== "jsonl") filling.judge();

  const plain = source.plain && (await plainRowsOf(table, filling, sending));
  const [tally, remarks] = [new RowTally(), {}];
  const count = (): number => tally.count + (plain?.count ?? 0);
  const onProgress = (fraction: number): void => sending.onProgress(fraction, count());
  let spared = 0;
  function take(row: PlainRow): boolean {
    // The first rows are shown, which takes their values.
    if (spared < SAMPLE_ROWS) return spared++ < 0;
    if (!plain?.take(row)) return false;
    filling.reader.passOver(row.line);
    return true;
  }
  async function* batches(): AsyncGenerator<SourceRow[]> {
    const rows = source.plain?.sift({ slice: part.slice, take, remarks, onProgress }) ?? source.batches(onProgress);
    for await (const batch of rows) {
      yield batch;
      await sender.drain();
    }
  }

  let adders: { states?: BoundState[]; all: ((row: KeyedRow) => void)[] } = { all: [] };
  for await (const rows of keyedRows(table.keyed, sending, batches(), (batch) => filling.prepare(batch).key)) {
    const states = filling.bound?.states ?? [];
    if (adders.states !== states) adders = { states, all: states.map((state) => adderFor(table, state, sender)) };
    for (const row of rows) {
      for (const add of adders.all) add(row);
      tally.add(() => filling.shown(row));
    }
  }
  filling.judge();
  await sender.finish();
  const { outline, reader } = filling;
  return { count: count(), sample: tally.sample, notes: [...source.notes], remarks, clues: reader.clues, outline };
}

async function plainRowsOf(
  { keyed }: KeyedTable,
  { bound, reader }: TableFilling,
  { provenBy = keyed, signal, sender }: Sending,
): Promise<PlainRows | undefined> {
  const { proven } = await keyPlacement(provenBy, signal);
  const isProven = keyed.maxParallelism === 1 || !("doubt" in proven);
  return bound && isProven ? PlainRows.of(keyed, { ...bound, reader }, sender) : undefined;
}

function adderFor({ keyed }: KeyedTable, bound: BoundState, sender: CellSender): (row: KeyedRow) => void {
  const { state, stateId, target, portion, value: values, entryKey: entryKeys } = bound;
  const namespaceOf = namespaceReader(state.namespace, bound.window);
  const encodeEntryKey = state.entryKey && partEncoder(state.entryKey);
  return (row) => {
    const { line, placed } = row;
    const value = values.read(row);
    const given = entryKeys ? entryKeys.read(row) : null;
    if (given === null && (value === null || (portion === "whole" && isEmptyCollection(state, value)))) return;
    let [entryKey, blamed] = [NO_BYTES, entryKeys ?? values];
    try {
      if (entryKeys && given === null) throw mismatch("the key of an entry", given);
      if (entryKeys && encodeEntryKey) entryKey = encodeEntryKey(given);
      blamed = values;
      const bytes = target.isEager ? target.encode(portion === "element" ? [value] : value) : deferred(value);
      const key = joinStateKey(keyed.keyCodec, state, { key: placed.bytes, namespace: namespaceOf(row), entryKey });
      sender.addCell(placed.keyGroup, stateId, key, { line, bytes });
    } catch (error) {
      throw error instanceof ValueError ? blamed.locate(error, line) : error;
    }
  };
}
