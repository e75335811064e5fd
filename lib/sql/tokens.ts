import { quoteName } from "./names";

// Just enough of SQL's words to change names in a query. DuckDB parses the outcome again before anything is run.

export interface Token {
  kind: "word" | "quoted" | "string" | "sign";
  /** Without its quotes. */
  text: string;
  start: number;
  end: number;
}

const TOKEN = new RegExp(
  [
    String.raw`(?<blank>\s+|--[^\n\r]*)`,
    String.raw`(?<comment>/\*)`,
    String.raw`(?<string>[eE]'(?:[^'\\]|\\[^]|'')*'|'(?:[^']|'')*'|(?<tag>\$(?:[A-Za-z_]\w*)?\$)[^]*?\k<tag>)`,
    '(?<quoted>"(?:[^"]|"")*"|`(?:[^`]|``)*`)',
    String.raw`(?<word>[A-Za-z_\x80-\uffff][\w$\x80-\uffff]*)`,
    "[^]",
  ].join("|"),
  "y",
);

/** Comments nest. */
function commentEnd(sql: string, start: number): number {
  let depth = 0;
  for (const { 0: mark, index } of sql.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark === "/*" ? 1 : -1;
    if (depth === 0) return start + index + 2;
  }
  return sql.length;
}

export function tokenize(sql: string): Token[] {
  const tokens: Token[] = [];
  for (let start = 0, end; start < sql.length; start = end) {
    TOKEN.lastIndex = start;
    const { 0: whole, groups = {} } = TOKEN.exec(sql) as RegExpExecArray;
    end = groups.comment ? commentEnd(sql, start) : start + whole.length;
    if (groups.blank || groups.comment) continue;
    const kind = (["word", "quoted", "string"] as const).find((name) => groups[name]) ?? "sign";
    const text = kind === "quoted" ? whole.slice(1, -1).replaceAll(whole[0] + whole[0], whole[0]) : whole;
    tokens.push({ kind, text, start, end });
  }
  return tokens;
}

export interface Splice {
  start: number;
  end: number;
  text: string;
}

/** Of splices that start at the same place, the first is made. */
export function applySplices(sql: string, splices: readonly Splice[]): string {
  let [result, at] = ["", 0];
  for (const { start, end, text } of splices.toSorted((a, b) => a.start - b.start)) {
    if (start < at) continue;
    result += sql.slice(at, start) + text;
    at = end;
  }
  return result + sql.slice(at);
}

export function isWord(token: Token | undefined, ...words: string[]): boolean {
  return token?.kind === "word" && words.includes(token.text.toLowerCase());
}

export function isSign(token: Token | undefined, sign: string): boolean {
  return token?.kind === "sign" && token.text === sign;
}

export function isName(token: Token | undefined): boolean {
  return token?.kind === "word" || token?.kind === "quoted";
}

/** Takes what people bring from Flink SQL: names in backticks and `LOAD MODULE state;`. And `window` needs no quotes. */
export function normalize(sql: string): string {
  const tokens = tokenize(sql);
  const splices = tokens.flatMap((token, index): Splice[] => {
    const [next, second, third] = tokens.slice(index + 1, index + 4);
    if (index === 0 && isWord(token, "load") && isWord(next, "module") && isSign(third, ";")) {
      return [{ start: 0, end: third.end, text: sql.slice(0, third.end).replace(/\S/g, " ") }];
    }
    const isWindowColumn = isWord(token, "window") && !(isName(next) && isWord(second, "as") && isSign(third, "("));
    const isInBackticks = token.kind === "quoted" && sql[token.start] === "`";
    return isWindowColumn || isInBackticks ? [{ ...token, text: quoteName(token.text) }] : [];
  });
  return applySplices(sql, splices);
}

/** One statement, without its semicolons, in parentheses. */
export function asSubquery(sql: string): string {
  const semicolons = tokenize(sql).filter((token) => isSign(token, ";"));
  const blanks = semicolons.map((token) => ({ ...token, text: " " }));
  return `(${applySplices(sql, blanks)}\n)`;
}
