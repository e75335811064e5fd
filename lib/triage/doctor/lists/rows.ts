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
const QUOTED_CELL = new RegExp(String.raw`(?<=^|[\s,;|=>])(?:${QUOTED.source})`, "g");
/** What terminals, chat and DOS add where nobody sees it. */
// eslint-disable-next-line no-control-regex -- a colour code, and the mark that ends a file
const DEBRIS = /\x1b\[[\d;]*m|[\u200b\ufeff\x1a]/g;

function unquoted(cell: string): string {
  // ="…" is how a spreadsheet is told to leave text alone.
  const text = cell.trim().replace(/^=(?=")/, "");
  const isQuoted = QUOTED.exec(text)?.[0] === text;
  return isQuoted ? text.slice(1, -1).replaceAll(text[0] + text[0], text[0]) : text;
}

/** The text with what is in quotes blanked out, so that no separator is found there. */
function masked(text: string): string {
  return text.replace(QUOTED_CELL, (quoted) => "x".repeat(quoted.length));
}

/** Splits at the first of `separators` that the line has outside quotes. */
export function splitCells(text: string, separators: readonly RegExp[]): string[] {
  const open = masked(text);
  const separator = separators.find((candidate) => candidate.test(open));
  const cells: string[] = [];
  let start = 0;
  for (const found of separator ? open.matchAll(new RegExp(separator, "g")) : []) {
    cells.push(text.slice(start, found.index));
    start = found.index + found[0].length;
  }
  return [...cells, text.slice(start)].map(unquoted);
}

/** The lines of a typed or exported list. Empty lines, `#` comments, code fences and a table's rules are left out. */
export function rowsOf(text: string, separators: readonly RegExp[], file?: string): ListRow[] {
  if (text.includes("\0")) throw new SavescopeError({ file, problem: "this is not a text file" });
  const cleaned = text.normalize().replace(DEBRIS, "").replaceAll("\u00a0", " ");
  const lines = cleaned.split(/\r*\n|\r/).flatMap((whole, index) => {
    const content = whole
      .trim()
      .replace(/^(?:[-*•]|\d+[.)])\s+(?!>)/, "")
      .replace(/^\|(.*)\|$/, "$1");
    if (RULE.test(content) || /^(?:#|\/\/|```\w*$|sep=.$)/.test(content)) return [];
    if (/(?:^|[\t,;|])\s*"/.test(masked(content)))
      throw new SavescopeError({
        file,
        problem: `line ${index + 1} opens a quote and does not close it`,
        remedy: "Keep each entry on one line.",
      });
    // A leading tab stands for an empty cell.
    return [{ line: index + 1, text: content, tabs: /^\t+/.exec(whole)?.[0] ?? "" }];
  });
  // The separator that most lines have goes first, so that a stray one in a cell does not split it.
  const uses = separators.map((separator) => lines.filter((line) => separator.test(masked(line.text))).length);
  const ranked = separators.toSorted((a, b) => uses[separators.indexOf(b)] - uses[separators.indexOf(a)]);
  return lines
    .map(({ line, text: content, tabs }) => ({ line, text: content, cells: splitCells(tabs + content, ranked) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ""));
}
