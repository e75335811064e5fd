// A spreadsheet runs a CSV cell that starts with one of these characters. Such text gets an apostrophe in front, as
// does text that already looks guarded, so that taking one apostrophe off is always right.

const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;

export function guardFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function unguardFormula(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}
