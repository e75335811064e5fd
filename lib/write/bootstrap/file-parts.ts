import { groupsIn } from "../../metadata/key-groups";
import { ROWS_TO_LEARN } from "../../sql/import/cells";
import type { Clue } from "../../sql/import/convention";
import { scanStretch, sliceText, type Dialect, type Stretch } from "../../sql/import/cuts";
import { openIfCsv } from "../../sql/import/open";
import type { ReadingOptions } from "../../sql/import/options";
import type { Unit } from "../../work/model";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import type { ImportFile } from "./import-job";
import type { FilePart } from "./keyed-sender";
import { TableFilling, type KeyedTable } from "./keyed-table";

/** A file is cut at most once in every so many bytes. */
export const CUTTING = { leastStretch: 4 * 1024 * 1024 };
const MOST_STRETCHES = 1024;
const PARTS_PER_SLOT = 8;

export interface FileParts {
  /** What is known of how to read the file, so that no part has to find it out again. */
  options: ReadingOptions;
  isCut: boolean;
  parts(slots: number): Unit<FilePart>[];
}

export function inOnePart({ size }: ImportFile): Unit<FilePart>[] {
  return [{ input: { now: BigInt(Date.now()) }, weight: size }];
}

/** Large CSV in UTF-8 is cut between records. Any other file is one part. */
export async function partsOf(
  file: ImportFile,
  table: KeyedTable,
  plan: OperatorPlan,
  context: PlanContext,
): Promise<FileParts> {
  const { size, stamp } = file;
  const count = await context.settle(
    async () => Math.min(MOST_STRETCHES, Math.floor(size / CUTTING.leastStretch)),
    stamp,
  );
  const head = count > 1 && (await context.examine(({ signal }) => readHead(file, table, count, signal), stamp));
  if (!head) return { options: {}, isCut: false, parts: () => inOnePart(file) };

  const { dialect, clues, stretchCount } = head;
  const startOf = (stretch: number): number => Math.floor((stretch / stretchCount) * size);
  // Key groups only number the shares of this work, which reads no state.
  const shares = Math.min(stretchCount - 1, table.keyed.maxParallelism);
  const firstOf = (share: number): number => Math.floor((share * (stretchCount - 1)) / shares);
  const stretches = await context.survey<Stretch[]>({
    plan,
    keyGroups: groupsIn({ first: 0, count: shares }),
    bytes: size,
    async survey(share, signal) {
      const bytes = await file.open();
      const found: Stretch[] = [];
      for (let stretch = firstOf(share); stretch < firstOf(share + 1); stretch++)
        found.push(await scanStretch(bytes, dialect, { start: startOf(stretch), end: startOf(stretch + 1) }, signal));
      return found;
    },
    merge: (earlier, later) => earlier.concat(later),
  });
  return {
    options: { format: "csv", delimiter: String.fromCharCode(dialect.delimiter) },
    isCut: true,
    parts(slots) {
      const now = BigInt(Date.now());
      const slices = sliceText(stretches ?? [], size, slots * PARTS_PER_SLOT);
      return slices.map((slice) => ({ input: { slice, clues, now }, weight: slice.end - slice.start }));
    },
  };
}

/** Undefined unless the file can be cut. Columns that do not fit the table are refused here, before any unit runs. */
async function readHead(
  file: ImportFile,
  table: KeyedTable,
  stretchCount: number,
  signal?: AbortSignal,
): Promise<{ dialect: Dialect; clues: Clue[][]; stretchCount: number } | undefined> {
  const source = await openIfCsv({ file: await file.open(), options: table.change, expected: file.expected });
  const dialect = source?.plain?.dialect;
  if (!source || !dialect) return undefined;
  const filling = new TableFilling(table, source);
  filling.prepare([]);
  filling.judge();
  let rows = 0;
  for await (const batch of source.batches()) {
    signal?.throwIfAborted();
    filling.prepare(batch);
    if ((rows += batch.length) >= ROWS_TO_LEARN) break;
  }
  return { dialect, clues: filling.reader.clues, stretchCount };
}
