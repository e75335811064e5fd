import { escapeText, MARK, unescapeText } from "../values/half-pairs";

// Names and text on their way into DuckDB and back. Nothing here needs Node, so the browser uses it too.

export { escapeText, unescapeText };

export function quoteName(name: string): string {
  return `"${escapeText(name).replaceAll('"', '""')}"`;
}

/** A VARCHAR expression. A NUL would end the statement's text, so it is spelled out. */
export function quoteText(text: string): string {
  const parts = escapeText(text)
    .split("\0")
    .map((part) => `'${part.replaceAll("'", "''")}'`);
  return parts.length === 1 ? parts[0] : `(${parts.join(" || chr(0) || ")})`;
}

/** DuckDB ignores the case of ASCII letters only. */
export function foldCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** DuckDB has no empty name, and its bindings keep fields in plain objects. */
const UNUSABLE = ["", "__proto__"];

/** Names that DuckDB can tell apart: `Count` and `count` become `Count` and `count$2`. */
export function distinctNames(names: readonly string[]): string[] {
  const taken = new Set(UNUSABLE);
  const given = new Set(names.map(foldCase));
  return names.map((name) => {
    const stem = name.replaceAll("\0", `${MARK}0`);
    let candidate = stem;
    for (let number = 2; taken.has(foldCase(candidate)) || (number > 2 && given.has(foldCase(candidate))); number++) {
      candidate = `${stem}$${number}`;
    }
    taken.add(foldCase(candidate));
    return candidate;
  });
}

/** Undoes `distinctNames`, wherever the name that forced a suffix is still beside it. */
export function restoreNames(sqlNames: readonly string[]): string[] {
  const folded = new Set([...UNUSABLE, ...sqlNames.map(foldCase)]);
  const used = new Set(sqlNames);
  return sqlNames.map((name) => {
    const stem = name.replace(/\$\d+$/, "");
    const isRestored = !used.has(stem) && folded.has(foldCase(stem));
    if (isRestored) used.add(stem);
    return unescapeText(isRestored ? stem : name).replaceAll(`${MARK}0`, "\0");
  });
}

/** A row is an object, so the second `key` of a join becomes `key_1`, as it does in a subquery. */
export function uniqueNames(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    let unique = name;
    for (let number = 1; taken.has(unique) || (unique !== name && names.includes(unique)); number++)
      unique = `${name}_${number}`;
    taken.add(unique);
    return unique;
  });
}
