import { escapeText, unescapeText } from "../values/half-pairs";

// A spreadsheet runs a CSV cell that starts with one of these characters. Such text gets an apostrophe in front, as
// does text that already looks guarded, so that taking one apostrophe off is always right. What UTF-8 cannot hold is
// escaped on the same way out.

const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;

export function guardFormula(text: string): string {
  return escapeText(FORMULA.test(text) ? `'${text}` : text);
}

export function unguardFormula(text: string): string {
  return unescapeText(text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text);
}
