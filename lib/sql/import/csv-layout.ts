import { CsvScanner, type CsvRecord } from "./csv-records";
import { foldName } from "./model";
import type { ReadingOptions } from "./options";

const DELIMITERS = [",", ";", "\t", "|"];
const LINES_SEARCHED = 40;
const RECORDS_COMPARED = 200;

export interface CsvLayout {
  delimiter: string;
  header: CsvRecord;
  /** The records that are not blank, above the header and below it. */
  above: CsvRecord[];
  below: CsvRecord[];
}

export function isBlank({ cells }: CsvRecord): boolean {
  return cells.every((cell) => cell === null);
}

/** The first of those that score highest. Scores are compared part by part. */
function best<T>(candidates: T[], scoreOf: (candidate: T) => number[]): T | undefined {
  const scored = candidates.map((candidate) => ({ candidate, score: scoreOf(candidate) }));
  scored.sort((a, b) => b.score.map((part, index) => part - a.score[index]).find(Boolean) ?? 0);
  return scored[0]?.candidate;
}

/** An unnamed first column is an index, as pandas and R write it. */
function namesIn({ cells }: CsvRecord): number {
  return cells.filter((cell, index) => cell || index === 0).length;
}

function holdsData({ cells }: CsvRecord): boolean {
  return cells.some((cell) => cell !== null && /^([-+\d.,:/ ]*\d[-+\d.,:/ TZ]*$|[[{])/.test(cell));
}

/**
 * The header is the row that has most of the `expected` names. Failing that, it is the first of the widest rows that
 * holds no data, which passes over titles and group names. The delimiter is the one that makes most sense of both.
 */
export function findLayout(
  sample: { text: string; isWhole: boolean },
  options: ReadingOptions,
  expected: readonly string[],
): CsvLayout | undefined {
  const wanted = new Set(expected.map(foldName));
  const matches = ({ cells }: CsvRecord): number =>
    new Set(cells.map((cell) => foldName(cell?.slice(0, 300) ?? "")).filter((name) => wanted.has(name))).size;
  const stated = /^"?sep=(.)"?\s*?[\r\n]/.exec(sample.text)?.[1];
  const given = options.delimiter ?? stated;

  const layouts = (given === undefined ? DELIMITERS : [given]).flatMap((delimiter): CsvLayout[] => {
    const all = new CsvScanner(delimiter).push(sample.text, sample.isWhole);
    const records = all.slice(stated ? 1 : 0).filter((record) => !isBlank(record));
    const header = options.headerLine
      ? records.find(({ line }) => line === options.headerLine)
      : options.headerLine === 0
        ? records[0]
        : best(
            records.slice(0, LINES_SEARCHED).filter((record) => !record.fault),
            (record) => [matches(record), holdsData(record) ? 0 : namesIn(record)],
          );
    if (!header) return [];
    const at = records.indexOf(header);
    return [{ delimiter, header, above: records.slice(0, at), below: records.slice(at + 1, at + RECORDS_COMPARED) }];
  });
  return best(layouts, ({ header, below }) => {
    const width = header.cells.length;
    const fitting = below.filter(({ cells, fault }) => !fault && cells.length === width).length;
    return [matches(header), Number(width > 1), fitting, width];
  });
}
