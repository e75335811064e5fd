import { isTimerDamage, withoutDamagedTimers } from "../backends/timer-damage";
import { FormatError, type SavescopeError } from "../bytes/errors";
import { coordinatorFormat } from "../connectors/recognize";
import { groupsIn } from "../metadata/key-groups";
import type { DistributionMode } from "../metadata/model";
import { freeName, keyedTableOutline } from "./columns";
import { keyedOperatorOf, tableKindOf, type KeyedTableKind } from "./keyed-operator";
import { KeyedTable } from "./keyed-table";
import type { Table, TableOptions } from "./model";
import { isMissing, type Opened, type Operator } from "./operator";
import { coordinatorTable, operatorStateOutline, operatorStateTable } from "./operator-table";
import type { Snapshot } from "./snapshot";
import { damageWarning, nameKeyGroups } from "./table-notes";

export interface CatalogEntry {
  table: Table;
  /** Why the table cannot be read, although it can be listed. */
  fault?: SavescopeError;
}

export interface CatalogOptions extends TableOptions {
  /** The snapshot that stores the operator as it is. Other threads can then read its tables. */
  snapshot?: Snapshot;
}

const KEYED_TABLE_KINDS: KeyedTableKind[] = ["keyed", "windows", "timers"];

/** An operator's tables, from whatever is readable. */
export async function catalogOf(operator: Operator, options: CatalogOptions = {}): Promise<CatalogEntry[]> {
  const { coordinator, subtasks } = operator.state;
  const modes = new Map(
    subtasks.flatMap((subtask) => subtask.managedOperator?.states ?? []).map(({ name, mode }) => [name, mode]),
  );
  const taken = [...modes.keys()];
  const format = coordinatorFormat(operator.state, (await operator.operatorStates()).sources);
  return [
    ...(await keyedTables(operator, taken, options)),
    ...(await operatorStateTables(operator, modes, options)),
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

function isSkipped(error: SavescopeError, { skipDamaged = false }: TableOptions): boolean {
  return skipDamaged && error instanceof FormatError;
}

/** Says which key groups a damaged file held, where `_metadata` tells. */
function skippedFiles(
  { state }: Operator,
  { errors, failed = [] }: Opened<unknown>,
  options: TableOptions,
  isKeyed = false,
): string[] {
  return errors.flatMap((error, index) => {
    if (!isSkipped(error, options)) return [];
    const subtask = failed[index];
    const range = isKeyed && state.subtasks.find((other) => other.index === subtask)?.managedKeyed?.range;
    const groups = range ? ` (${nameKeyGroups(groupsIn(range))})` : "";
    return damageWarning(`subtask ${subtask}${groups}`, error.message);
  });
}

function withoutErrors<Source>(opened: Opened<Source>, isLeftOut: (error: Error) => boolean): Opened<Source> {
  const isKept = (_item: unknown, index: number): boolean => !isLeftOut(opened.errors[index]);
  return { ...opened, errors: opened.errors.filter(isKept), failed: opened.failed?.filter(isKept) };
}

async function keyedTables(operator: Operator, taken: string[], options: CatalogOptions): Promise<CatalogEntry[]> {
  const opened = await operator.keyed();
  const sources = withoutDamagedTimers(opened);
  const keyed = keyedOperatorOf(sources, operator.state.maxParallelism);
  if (!keyed) return [];
  const missing = partialWarning([
    ...opened.errors.filter(isMissing).map(({ file }) => file),
    ...[...sources.values()].flatMap(({ missingFiles = [] }) => missingFiles.map(({ path }) => path)),
  ]);
  const { snapshot, skipDamaged } = options;
  return KEYED_TABLE_KINDS.flatMap((kind) => {
    const states = keyed.states.filter((state) => tableKindOf(state) === kind);
    if (states.length === 0) return [];
    const own = kind === "timers" ? opened : withoutErrors(opened, isTimerDamage);
    const fault = own.errors.find((error) => !isMissing(error) && !isSkipped(error, options));
    const outline = keyedTableOutline(freeName(kind, taken), kind, keyed.keyCodec.type, states);
    return [
      {
        table: new KeyedTable(
          outline,
          [...missing, ...skippedFiles(operator, own, options, true)],
          keyed,
          states.map(({ name }) => name),
          { skipDamaged, home: snapshot && { snapshot, operator } },
        ),
        fault,
      },
    ];
  });
}

async function operatorStateTables(
  operator: Operator,
  modes: Map<string, DistributionMode>,
  { snapshot, ...options }: CatalogOptions,
): Promise<CatalogEntry[]> {
  const opened = await operator.operatorStates();
  const { sources, errors } = opened;
  const states = [...sources.values()].flatMap((source) => source.states);
  const warnings = partialWarning(errors.filter(isMissing).map(({ file }) => file)).concat(
    skippedFiles(operator, opened, options),
  );
  return [...modes.keys()].sort().map((name) => {
    const state = states.find((candidate) => candidate.name === name);
    const outline = operatorStateOutline(name, modes.get(name) ?? "split", state);
    const fault = errors.find((error) => !state || !(isMissing(error) || isSkipped(error, options)));
    const home = snapshot && { snapshot, operator };
    return { table: operatorStateTable(outline, [...warnings], sources, { ...options, home }), fault };
  });
}
