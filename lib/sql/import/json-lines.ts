import { SavescopeError } from "../../bytes/errors";
import { parseJson, previewJson } from "../../values/json";
import { isObject, type Value, type ValueObject } from "../../values/value";
import { foldName, type RowSource, type SourceRow } from "./model";
import { keepDigits } from "./numbers";
import { LONGEST_ROW, type TextFile } from "./text";

const ONE_PER_LINE = "JSON Lines has one whole object on each line, and nothing else.";
const AN_ARRAY = `${ONE_PER_LINE} For a file that is one array, jq -c '.[]' makes that.`;
const SAMPLE_ROWS = 1000;

export async function openJsonLines(file: TextFile): Promise<RowSource> {
  const columns: string[] = [];
  const indexes = new Map<string, number>();
  const firstSpellings = new Map<string, string>();

  function addColumn(name: string, object: ValueObject, line: number): void {
    const earlier = firstSpellings.get(foldName(name)) ?? name;
    if (!Object.hasOwn(object, earlier)) {
      const problem = `line ${line} has "${name}", where earlier lines have "${earlier}"`;
      const remedy = "Spell it one way. If they are two fields, give both on the first line, as null if need be.";
      throw new SavescopeError({ file: file.name, problem, remedy });
    }
    firstSpellings.set(foldName(name), earlier);
    indexes.set(name, columns.push(name) - 1);
  }

  function rowOf(text: string, line: number): SourceRow {
    const fail = (problem: string): never => {
      throw new SavescopeError({ file: file.name, problem, remedy: /^\s*\[/.test(text) ? AN_ARRAY : ONE_PER_LINE });
    };
    let object: Value;
    try {
      object = parseJson(text, undefined, keepDigits);
    } catch (error) {
      if (!(error instanceof SavescopeError)) throw error;
      return fail(error.problem.replace("at line 1,", `at line ${line},`));
    }
    if (!isObject(object)) return fail(`line ${line}: expected an object but found ${previewJson(object)}`);
    const cells: Value[] = [];
    for (const name of Object.keys(object)) {
      if (!indexes.has(name)) addColumn(name, object, line);
      cells[indexes.get(name) as number] = object[name];
    }
    return { line, cells };
  }

  async function* batches(onProgress?: (fraction: number) => void): AsyncGenerator<SourceRow[]> {
    let [rest, line] = ["", 0];
    const rowsOf = (lines: string[]): SourceRow[] =>
      lines.flatMap((text) => (++line && text.trim() !== "" ? rowOf(text, line) : []));
    for await (const piece of file.pieces(onProgress)) {
      // A return at the very end may be half of a line end.
      const end = Math.max(piece.lastIndexOf("\n"), piece.slice(0, -1).lastIndexOf("\r")) + 1;
      if (end > 0) yield rowsOf((rest + piece.slice(0, end)).split(/\r\n?|\n/).slice(0, -1));
      rest = end > 0 ? piece.slice(end) : rest + piece;
      if (rest.length > LONGEST_ROW)
        throw new SavescopeError({
          file: file.name,
          problem: `line ${line + 1} does not end within ${LONGEST_ROW / 1e6} million characters`,
          remedy: AN_ARRAY,
        });
    }
    yield rowsOf(rest.split("\r"));
  }

  let sampled = 0;
  for await (const batch of batches()) if ((sampled += batch.length) >= SAMPLE_ROWS) break;
  return { name: file.name, format: "jsonl", unit: "line", columns, notes: new Set(), batches };
}
