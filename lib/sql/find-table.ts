import { listNames } from "../bytes/errors";
import type { Operator } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import { SqlError } from "./errors";
import { foldCase, quoteName } from "./names";
import type { TableAddress } from "./table-store";

/** As SQL has it, letter case counts only where it tells two names apart. */
function spelledAs(typed: string, names: readonly (string | null)[]): string {
  const alike = names.filter((name) => name !== null && foldCase(name) === foldCase(typed));
  return alike.length === 1 ? (alike[0] as string) : typed;
}

function operatorNamed(snapshot: Snapshot, typed: string): Operator {
  const uids = snapshot.operators.map(({ state }) => state.uid);
  return snapshot.operator(spelledAs(typed, uids));
}

async function tableNames(snapshot: Snapshot, operator: Operator): Promise<string[]> {
  return (await snapshot.catalog(operator)).map(({ table }) => table.outline.name);
}

/** The operators that have a table of this name. */
async function holdersOf(snapshot: Snapshot, typed: string): Promise<Operator[]> {
  const names = await Promise.all(snapshot.operators.map((operator) => tableNames(snapshot, operator)));
  return snapshot.operators.filter((_, index) => names[index].includes(spelledAs(typed, names[index])));
}

/** `path` is OP.T, NAME.OP.T, or a T that only one operator has. Undefined if it does not look like any of those. */
export async function findTable(
  path: readonly string[],
  own: Snapshot,
  attached: Readonly<Record<string, Snapshot>>,
): Promise<TableAddress | undefined> {
  if (path.length > 3) return undefined;
  const [typed, operatorName, snapshotName] = path.toReversed();
  const snapshot = path.length === 3 ? attachedAs(snapshotName, attached) : own;
  const holders = path.length > 1 ? [operatorNamed(snapshot, operatorName)] : await holdersOf(snapshot, typed);
  if (holders.length > 1) {
    const choices = holders.slice(0, 8).map(({ label }) => `${quoteName(label)}.${quoteName(typed)}`);
    throw new SqlError({
      problem: `several operators have a table "${typed}"`,
      remedy: `Name one: ${choices.join(", ")}.`,
    });
  }
  if (holders.length === 0) return undefined;
  const [operator] = holders;
  const name = spelledAs(typed, await tableNames(snapshot, operator));
  return { snapshot, operator, table: await snapshot.table(operator.label, name) };
}

function attachedAs(typed: string, attached: Readonly<Record<string, Snapshot>>): Snapshot {
  const names = Object.keys(attached);
  const name = spelledAs(typed, names);
  if (names.includes(name)) return attached[name];
  const remedy = `Attached are: ${listNames(names)}. A UID with a dot in it needs double quotes.`;
  throw new SqlError({ problem: `no snapshot is attached as "${typed}"`, remedy });
}
