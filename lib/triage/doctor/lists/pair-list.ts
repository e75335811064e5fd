import { listNames, SavescopeError } from "../../../bytes/errors";
import { decodeTextFile } from "../../../bytes/text-file";
import { isOperatorHash, operatorHash } from "../../../metadata/operator-id";
import type { OperatorTarget } from "../../../write/remap";
import { rowsOf, splitCells, type ListRow } from "./rows";

interface Listed {
  hash: string;
  uid: string | null;
  name: string | null;
}

const SEPARATORS = [/\t/, /-+>|=>|→|⇒/, /;/, /,/, /\|/, /=(?!")/, /\s{2,}/];
const title = (words: string): RegExp =>
  new RegExp(String.raw`^(?:${words})(?:[\s_-]*(?:operator|uid|hash|id|or))*:?$`, "i");
const [OLD_TITLE, NEW_TITLE] = [title("old|from|before|current|source|operator"), title("new|to|after|target")];
const DROP = "(drop)";

function find(operators: readonly Listed[], given: string): Listed | undefined {
  const exact = [given.toLowerCase(), operatorHash(given)].flatMap((hash) =>
    operators.filter((it) => it.hash === hash),
  );
  const named = operators.filter(({ name, uid }) => name === given || uid === given);
  return exact[0] ?? (named.length === 1 ? named[0] : undefined);
}

/** The rows below the header, if there is one, as old and new. */
function pairsIn(rows: ListRow[], operators: readonly Listed[]): ListRow[] {
  const split = rows.map((row) => (row.cells.length > 1 ? row : { ...row, cells: splitCells(row.text, [/\s/]) }));
  const headerAt = split.findIndex(
    ({ cells }) =>
      [OLD_TITLE, NEW_TITLE].every((pattern) => cells.some((cell) => pattern.test(cell))) && !find(operators, cells[0]),
  );
  if (headerAt < 0) return split.map((row) => ({ ...row, cells: row.cells.filter(Boolean) }));
  const { cells: titles } = split[headerAt];
  const columns = [OLD_TITLE, NEW_TITLE].map((pattern) => titles.findIndex((cell) => pattern.test(cell)));
  return split
    .slice(headerAt + 1)
    .filter(({ cells }) => cells.join() !== titles.join())
    .map((row) => ({
      ...row,
      cells: [...columns.map((at) => row.cells[at] ?? ""), ...row.cells.slice(titles.length).filter(Boolean)],
    }));
}

/** Reads two columns: an operator's UID or hash in the snapshot, then its new UID, its new hash, or `(drop)`. */
export function readPairList(
  given: string | Uint8Array,
  operators: readonly Listed[],
  file?: string,
): OperatorTarget[] {
  const text = typeof given === "string" ? given.replace(/^\uFEFF/, "") : decodeTextFile(given, file);
  const targets = new Map<string, { line: number; to: string }>();
  for (const { line, text: whole, cells } of pairsIn(rowsOf(text, SEPARATORS, file), operators)) {
    const refuse = (problem: string, remedy: string): SavescopeError =>
      new SavescopeError({ file, problem: `line ${line} ${problem}`, remedy });
    const [from, to] = cells;
    if (cells.length !== 2 || to === "") {
      const remedy = "Write the old UID or hash, a tab or a comma, and the new one. Quote a UID that holds either.";
      throw refuse(`is not two columns: ${JSON.stringify(whole.slice(0, 100))}`, remedy);
    }
    const operator = find(operators, from);
    if (!operator) {
      const swapped = find(operators, to) ? "The old name comes first. " : "";
      const names = listNames(operators.map(({ uid, hash }) => uid ?? hash));
      throw refuse(`names ${JSON.stringify(from)}, which is not in the snapshot`, `${swapped}It has ${names}.`);
    }
    const earlier = targets.get(operator.hash);
    if (earlier && earlier.to !== to)
      throw refuse(`and line ${earlier.line} both give ${JSON.stringify(from)} a new name`, "Remove one of them.");
    if (/^\d(?:[.,]\d+)?E\+\d+$/.test(to))
      throw refuse(`has ${to}, a hash that a spreadsheet took for a number`, "Format the column as text.");
    targets.set(operator.hash, { line, to });
  }
  if (targets.size === 0) throw new SavescopeError({ file, problem: "there are no pairs in this list" });
  return [...targets].map(([operator, { to }]) => {
    if (to.toLowerCase() === DROP) return { operator, drop: true };
    return isOperatorHash(to) ? { operator, hash: to.toLowerCase() } : { operator, uid: to };
  });
}
