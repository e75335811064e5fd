import { groupsIn } from "../metadata/key-groups";
import type { KeyGroupRange } from "../metadata/model";
import { operatorSize } from "../metadata/streams";
import { runnerFor } from "../tables/address";
import { warnOnDamage } from "../tables/base-table";
import { KeyedTable, type TableRunner } from "../tables/keyed-table";
import type { BatchOptions, ScannedRow, ScanOptions, Table, TableOptions } from "../tables/model";
import type { Operator } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import { openTable, tableAddress, type TableAddress } from "../tables/table-address";
import type { GroupNote } from "../tables/table-notes";
import { placeOf, slicesOfTable } from "../tables/table-units";
import type { LocalRunner, Unit, UnitContext } from "../work/model";
import { THIS_THREAD } from "../work/runners";

/** A unit's output must fit in what the runner holds for it while earlier units are read. */
const LARGEST_PIECE = 4 * 1024 * 1024;

/** Where other threads find a table that is read as it is stored. A keyed table knows that itself. */
export interface TableHome extends TableOptions {
  snapshot: Snapshot;
  operator: Operator;
}

/** What one work unit reads: some key groups of a keyed table, or all of another. */
export interface TablePiece {
  /** One that has no address goes as it is. See `placeOf`. */
  table: TableAddress | Table;
  groups?: KeyGroupRange;
}

/** What reading a piece has shown of its table. */
export interface PieceNotes {
  groups: GroupNote[];
  /** For each state that holds bytes which do not fit its type, the first problem. */
  unfit: Map<string, string>;
  /** A table that is not keyed says the same in sentences: of its values, and of what is missing from its rows. */
  ofValues: string[];
  ofRows: string[];
}

function placeOfWhole(table: Table, home?: TableHome): { runner: LocalRunner; table: TablePiece["table"] } {
  const runner = home ? runnerFor(home.snapshot, operatorSize(home.operator.state)) : THIS_THREAD;
  if (!home || runner === THIS_THREAD) return { runner, table };
  return { runner, table: tableAddress(home.snapshot, home.operator.state.hash, table.outline.name, home) };
}

/** In the order of the table's rows. Each unit's input is a piece with `request`. */
export function piecesOf<Request>(
  table: Table,
  request: Request,
  home?: TableHome,
): { runner: TableRunner; units: Unit<TablePiece & Request>[] } {
  const { runner, table: sent } = table instanceof KeyedTable ? placeOf(table) : placeOfWhole(table, home);
  const input = { ...request, table: sent };
  if (!(table instanceof KeyedTable)) return { runner, units: [{ input, weight: 1 }] };
  const slices = slicesOfTable(table, { slots: runner.slots, largest: runner.slots > 1 ? LARGEST_PIECE : Infinity });
  return {
    runner,
    units: slices.map(({ first, count, bytes }) => ({ input: { ...input, groups: { first, count } }, weight: bytes })),
  };
}

/** A piece while its unit reads it. */
export class OpenPiece {
  private readonly unfit = new Map<string, string>();
  private readonly ofValues: string[] = [];

  private constructor(
    readonly table: Table,
    readonly groups?: KeyGroupRange,
  ) {}

  static async open({ table, groups }: TablePiece): Promise<OpenPiece> {
    return new OpenPiece("outline" in table ? table : await openTable(table), groups);
  }

  readonly onDamage = (state: string, { problem }: { problem: string }): void => {
    if (!this.unfit.has(state)) this.unfit.set(state, problem);
  };

  /** For a piece that is a whole table. */
  batches(
    { signal, progress }: Pick<UnitContext, "signal" | "progress">,
    options: BatchOptions,
  ): AsyncIterable<Iterable<ScannedRow>> {
    return this.table.batches({
      ...options,
      signal,
      onProgress: ({ fraction, rows }) => progress(fraction, rows),
      onWarning: (warning) => this.ofValues.push(warning),
    });
  }

  notes(): PieceNotes {
    const { table, groups, unfit, ofValues } = this;
    if (!(table instanceof KeyedTable && groups)) return { groups: [], unfit, ofValues, ofRows: table.warnings };
    return { groups: groupsIn(groups).map((keyGroup) => table.groups.notes.of(keyGroup)), unfit, ofValues, ofRows: [] };
  }
}

/** Passes on what units have found as if this thread had: to the table's own warnings, and to `onWarning`. */
export class PieceFindings {
  private readonly onDamage: OpenPiece["onDamage"];

  constructor(
    private readonly table: Table,
    private readonly options: ScanOptions,
  ) {
    this.onDamage = warnOnDamage(options).onDamage;
  }

  add({ groups, unfit, ofValues, ofRows }: PieceNotes): void {
    const { table } = this;
    if (table instanceof KeyedTable) table.groups.notes.add(...groups);
    table.warnings.push(...ofRows.filter((warning) => !table.warnings.includes(warning)));
    for (const [state, problem] of unfit) this.onDamage(state, { problem });
    for (const warning of ofValues) this.options.onWarning?.(warning);
  }
}
