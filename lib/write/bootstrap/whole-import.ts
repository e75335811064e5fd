import type { KeyedState } from "../../backends/keyed-header";
import type { SourceOutline } from "../../sql/import/model";
import type { PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { findImportFile, OWN_WRITE, plainOutline, readingWarnings, readWhole } from "./import-job";
import type { FileRead, LateImport, PlainOutline, Reading } from "./import-job";
import { layOver, runningGroupsCheck } from "./lay-over";
import { CellSender } from "./pending-cells";
import type { ImportChange, WindowsChange } from "./schemas";
import type { Settlement } from "./settle";

/** `Found` is plain data: what the plan must know of the file. */
interface WholeImport<Found> {
  /** A clause on why it cannot run on a cluster. */
  reason: string;
  /** Names that a CSV header may have. */
  expected: string[];
  send(reading: Reading, sender: CellSender): Promise<Found>;
  /** What the IDs of the cells stand for. */
  statesOf(found: Found): KeyedState[];
  emptied: string[];
  settlementOf(source: SourceOutline): Omit<Settlement, "source" | "emptied">;
  /** Those that follow the file's own. */
  warnings: string[];
}

/** An import into keyed state whose file cannot be cut into parts. One unit reads it before planning goes on. */
export async function importWhole<Found>(
  plan: OperatorPlan,
  change: ImportChange | WindowsChange,
  context: PlanContext,
  { reason, expected, send, statesOf, emptied, settlementOf, warnings }: WholeImport<Found>,
): Promise<LateImport> {
  context.expectOneMachine(reason, OWN_WRITE);
  const file = await findImportFile(change, context, expected);
  const [{ snapshot }, keyGroups] = [context, plan.source.state.maxParallelism];
  const cells = await context.scatter<null, FileRead<{ found: Found; outline: PlainOutline }>>({
    into: plan,
    keyGroups,
    stamp: file.stamp,
    parts: async () => [{ input: null, weight: file.size }],
    send: (_, unit) =>
      readWhole(file, change, { ...unit, snapshot }, async (reading) => {
        const sender = new CellSender(keyGroups, unit.send);
        const found = await send(reading, sender);
        await sender.finish();
        return { found, outline: plainOutline(reading.source) };
      }),
  });
  const { result, rows, notes } = await context.settle(async () => cells.sent()[0]);
  (await runningGroupsCheck(plan))(cells);
  const source = { ...result.outline, notes: new Set<string>() };
  const settlement = { ...settlementOf(source), source, emptied };
  const settlingNotes = await layOver(plan, context, {
    cells,
    states: statesOf(result.found),
    touchesAll: emptied.length > 0,
    settlementOf: () => settlement,
  });
  return () => ({ rows, warnings: [...readingWarnings(rows.count, [...notes, ...settlingNotes()]), ...warnings] });
}
