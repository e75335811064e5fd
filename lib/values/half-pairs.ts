/** Unicode sets this noncharacter aside for a program's own use. */
export const MARK = "\ufdd0";
const UNSTORABLE = /[\p{Surrogate}\ufdd0]/gu;
const ESCAPED = /\ufdd0(d[89a-f][0-9a-f]{2}|fdd0)/g;

/** A Java string can hold half a surrogate pair, which UTF-8 cannot. It is stored as a mark and four hex digits. */
export function escapeText(text: string): string {
  return text.replace(UNSTORABLE, (unit) => MARK + unit.charCodeAt(0).toString(16));
}

export function unescapeText(text: string): string {
  if (!text.includes(MARK)) return text;
  return text.replace(ESCAPED, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/** The same for JSON text, where half a pair is already spelled `\ud800`, which DuckDB's parser refuses. */
export function escapeJson(json: string): string {
  return escapeText(json).replace(/\\(?:\\|u(d[89a-f][0-9a-f]{2}))/g, (whole, hex?: string) =>
    hex ? MARK + hex : whole,
  );
}
