import { SavescopeError } from "../../../bytes/errors";
import { decodeTextFile } from "../../../bytes/text-file";
import { isOperatorHash, operatorHash } from "../../../metadata/operator-id";
import { rowsOf, type ListRow } from "./rows";
import { isSourceCode, readSourceCode } from "./source-code";

/** What a list of UIDs, or source code, tells of a job. */
export interface JobText {
  uids: string[];
  /** Of operators that are given by their hash. */
  hashes: string[];
  /** False if the code computes some UID, or sets none. */
  isComplete: boolean;
  /** It may be one file of several, and so show only some of the job's UIDs. */
  isCode: boolean;
  /** Everything in the text that might be some operator's UID, now or formerly. */
  strings: string[];
  /** Classes that the code declares or imports. */
  classes: string[];
  /** States that the code declares with a plain type, in the type language. */
  stateTypes: { state: string; type: string }[];
}

const SEPARATORS = [/\t/, /;/, /,/, /\|/];
const HEADER = /^(?:(?:new|job|operator)[\s_-]*)*uids?:?$/i;
const OTHER_HEADER = /^(?:(?:operator[\s_-]*)?(?:name|hash|id)|operator|notes?|comments?|description)$/i;

function uidsInJson(json: unknown, isWanted = true): string[] {
  if (typeof json === "string") return isWanted ? [json] : [];
  if (Array.isArray(json)) return json.flatMap((item) => uidsInJson(item, isWanted));
  return Object.entries(json ?? {}).flatMap(([key, value]) => uidsInJson(value, HEADER.test(key)));
}

function parsedJson(text: string): unknown {
  try {
    return /^\s*[[{]/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

function uidsInRows(rows: ListRow[], known: ReadonlySet<string>): string[] {
  // A UID may hold a comma. If the snapshot knows the whole line, it does.
  const cellsOf = ({ text, cells }: ListRow): string[] => (known.has(operatorHash(text)) ? [text] : cells);
  const isHeader = (cell: string): boolean => HEADER.test(cell) && !known.has(operatorHash(cell));
  const headerAt = rows.findIndex(({ cells }) => cells.some(isHeader));
  if (headerAt < 0)
    return rows.filter(({ text }) => !text.endsWith(":") || known.has(operatorHash(text))).flatMap(cellsOf);
  const { cells: titles } = rows[headerAt];
  const column = titles.findIndex(isHeader);
  const body = rows.slice(headerAt + 1).filter(({ cells }) => !isHeader(cells[column] ?? ""));
  const isTable = titles.filter(Boolean).length > 1 || titles.some((title) => OTHER_HEADER.test(title));
  return isTable ? body.map(({ cells }) => cells[column] ?? "") : body.flatMap(cellsOf);
}

/**
 * Reads UIDs as people have them: one to a line, parted by commas, a column headed "uid", JSON, or source code.
 * `known` holds the hashes of the snapshot's operators, and settles what the text alone leaves open.
 */
export function readJobText(
  given: string | Uint8Array,
  known: ReadonlySet<string> = new Set(),
  file?: string,
): JobText {
  const text = typeof given === "string" ? given.replace(/^\uFEFF/, "") : decodeTextFile(given, file);
  const json = parsedJson(text);
  if (json === undefined && isSourceCode(text)) return readSourceCode(text);
  const rows = json === undefined ? rowsOf(text.replace(/^\s*\[([^]*)\]\s*$/, "$1"), SEPARATORS, file) : [];
  const entries = [...new Set(json === undefined ? uidsInRows(rows, known) : uidsInJson(json))].filter(Boolean);
  if (entries.length === 0) {
    const remedy = "Give one UID to a line, or the job's source code.";
    throw new SavescopeError({ file, problem: "there are no UIDs in this", remedy });
  }
  const isHash = (entry: string): boolean => isOperatorHash(entry) && !known.has(operatorHash(entry));
  return {
    uids: entries.filter((entry) => !isHash(entry)),
    hashes: entries.filter(isHash).map((hash) => hash.toLowerCase()),
    isComplete: true,
    isCode: false,
    strings: [...entries, ...rows.flatMap(({ text: line, cells }) => [line, ...cells, ...line.split(/\s+/)])],
    classes: [],
    stateTypes: [],
  };
}
