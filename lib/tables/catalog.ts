import type { SavescopeError } from "../bytes/errors";
import { coordinatorFormat } from "../connectors/recognize";
import type { DistributionMode } from "../metadata/model";
import { freeName, keyedTableOutline } from "./columns";
import { keyedOperatorOf, tableKindOf, type KeyedTableKind } from "./keyed-operator";
import { KeyedTable } from "./keyed-table";
import type { Table } from "./model";
import { isMissing, type Operator } from "./operator";
import { coordinatorTable, operatorStateOutline, operatorStateTable } from "./operator-table";

export interface CatalogEntry {
  table: Table;
  /** Why the table cannot be read, although it can be listed. */
  fault?: SavescopeError;
}

const KEYED_TABLE_KINDS: KeyedTableKind[] = ["keyed", "windows", "timers"];

/** An operator's tables, from whatever is readable. */
export async function catalogOf(operator: Operator): Promise<CatalogEntry[]> {
  const { coordinator, subtasks } = operator.state;
  const modes = new Map(
    subtasks.flatMap((subtask) => subtask.managedOperator?.states ?? []).map(({ name, mode }) => [name, mode]),
  );
  const taken = [...modes.keys()];
  const format = coordinatorFormat(operator.state, (await operator.operatorStates()).sources);
  return [
    ...(await keyedTables(operator, taken)),
    ...(await operatorStateTables(operator, modes)),
    ...(coordinator
      ? [{ table: coordinatorTable(freeName("coordinator", taken), coordinator.data, format?.codec) }]
      : []),
  ];
}

function partialWarning(paths: readonly (string | undefined)[]): string[] {
  const [first, ...others] = new Set(paths);
  if (first === undefined) return [];
  const files = others.length === 0 ? `${first} is` : `${first} and ${others.length} more files are`;
  return [`This table is partial: ${files} missing. Rows may be absent, and those shown may be out of date.`];
}

async function keyedTables(operator: Operator, taken: string[]): Promise<CatalogEntry[]> {
  const { sources, errors } = await operator.keyed();
  const keyed = keyedOperatorOf(sources, operator.state.maxParallelism);
  if (!keyed) return [];
  const fault = errors.find((error) => !isMissing(error));
  const warnings = partialWarning([
    ...errors.filter(isMissing).map(({ file }) => file),
    ...[...sources.values()].flatMap(({ missingFiles = [] }) => missingFiles.map(({ path }) => path)),
  ]);
  return KEYED_TABLE_KINDS.flatMap((kind) => {
    const states = keyed.states.filter((state) => tableKindOf(state) === kind);
    if (states.length === 0) return [];
    const outline = keyedTableOutline(freeName(kind, taken), kind, keyed.keyCodec.type, states);
    return [
      {
        table: new KeyedTable(
          outline,
          [...warnings],
          keyed,
          states.map(({ name }) => name),
        ),
        fault,
      },
    ];
  });
}

async function operatorStateTables(operator: Operator, modes: Map<string, DistributionMode>): Promise<CatalogEntry[]> {
  const { sources, errors } = await operator.operatorStates();
  const states = [...sources.values()].flatMap((source) => source.states);
  const warnings = partialWarning(errors.filter(isMissing).map(({ file }) => file));
  return [...modes.keys()].sort().map((name) => {
    const state = states.find((candidate) => candidate.name === name);
    const outline = operatorStateOutline(name, modes.get(name) ?? "split", state);
    const fault = errors.find((error) => !state || !isMissing(error));
    return { table: operatorStateTable(outline, warnings, sources), fault };
  });
}
