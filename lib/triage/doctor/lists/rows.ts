import { SavescopeError } from "../../../bytes/errors";

export interface ListRow {
  /** Counted from 1. */
  line: number;
  /** The line, less its bullet and the spaces around it. */
  text: string;
  cells: string[];
}

const QUOTED = /"(?:[^"]|"")*"|'[^']*'|`[^`]*`|“[^”]*”|‘[^’]*’/;
const RULE = /^[\s|:+=_-]*$/;

/** Spreadsheets, mail and chat add these where nobody sees them. */
function trimmed(text: string): string {
  return text.replace(/^[\s\u200b]+|[\s\u200b]+$/g, "");
}

function unquoted(cell: string): string {
  // ="…" is how a spreadsheet is told to leave text alone.
  const text = trimmed(cell).replace(/^=(?=")/, "");
  const isQuoted = QUOTED.exec(text)?.[0] === text;
  return isQuoted ? text.slice(1, -1).replaceAll(text[0] + text[0], text[0]) : text;
}

/** Splits at the first of `separators` that the line has outside quotes. */
export function splitCells(text: string, separators: readonly RegExp[]): string[] {
  const masked = text.replace(new RegExp(String.raw`(?<=^|[\s,;|=>])(?:${QUOTED.source})`, "g"), (quoted) =>
    "x".repeat(quoted.length),
  );
  const separator = separators.find((candidate) => candidate.test(masked));
  const cells: string[] = [];
  let start = 0;
  for (const found of separator ? masked.matchAll(new RegExp(separator, "g")) : []) {
    cells.push(text.slice(start, found.index));
    start = found.index + found[0].length;
  }
  return [...cells, text.slice(start)].map(unquoted);
}

/** The lines of a typed or exported list. Empty lines, `#` comments and a table's rules are left out. */
export function rowsOf(text: string, separators: readonly RegExp[], file?: string): ListRow[] {
  if (text.includes("\0")) throw new SavescopeError({ file, problem: "this is not a text file" });
  return text.split(/\r*\n|\r/).flatMap((whole, index) => {
    const line = trimmed(whole.replace(/\x1a$/, "")) // eslint-disable-line no-control-regex -- DOS ends a file so
      .replace(/^(?:[-*•]|\d+[.)])\s+(?!>)/, "")
      .replace(/^\|(.*)\|$/, "$1");
    if (RULE.test(line) || /^(?:#|\/\/|sep=.$)/.test(line)) return [];
    // A leading tab stands for an empty cell, and has just been trimmed away.
    const cells = splitCells((/^\t+/.exec(whole)?.[0] ?? "") + line, separators);
    return cells.some((cell) => cell !== "") ? [{ line: index + 1, text: line, cells }] : [];
  });
}
