import type { KeyedState } from "../../backends/keyed-header";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { findImportFile, OWN_WRITE, readingWarnings, readWhole, type LateImport, type Reading } from "./import-job";
import { layOver, runningGroupsCheck } from "./lay-over";
import type { ReceivedCells } from "./pending-cells";
import type { ImportChange, WindowsChange } from "./schemas";
import type { Settlement } from "./settle";

export interface HeldImport {
  cells: ReceivedCells;
  /** What the IDs of the cells stand for. */
  states: KeyedState[];
  settlement: Settlement;
}

interface HeldWork {
  /** A clause on why no unit can replay it. */
  reason: string;
  /** Names that a CSV header may have. */
  expected: string[];
  read(reading: Reading): Promise<HeldImport>;
  /** Those that follow the file's own. */
  warnings: string[];
}

/** An import into keyed state whose file this thread reads, unless an earlier plan has and the file is unchanged. */
export async function importInThisThread(
  plan: OperatorPlan,
  change: ImportChange | WindowsChange,
  context: PlanContext,
  { reason, expected, read, warnings }: HeldWork,
): Promise<LateImport> {
  context.staysLocal(reason, OWN_WRITE);
  const file = await findImportFile(change, context, expected);
  const { result, rows, notes } = await context.remember(() => readWhole(file, change, context, read), file.stamp);
  const { cells, states, settlement } = result;
  (await runningGroupsCheck(plan))(cells);
  const touchesAll = settlement.emptied.length > 0;
  const settlingNotes = await layOver(plan, context, { cells, states, touchesAll, settlementOf: () => settlement });
  return () => ({ rows, warnings: [...readingWarnings(rows.count, [...notes, ...settlingNotes()]), ...warnings] });
}
