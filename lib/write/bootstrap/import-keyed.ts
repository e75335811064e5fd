import { listNames, SavescopeError } from "../../bytes/errors";
import { KeyHasher } from "../../codecs/hash-bytes";
import { groupsIn } from "../../metadata/key-groups";
import { CellReader } from "../../sql/import/cells";
import { remarkNotes } from "../../sql/import/csv-remarks";
import { withRows } from "../../sql/import/open";
import { tableKindOf, type KeyedOperator } from "../../tables/keyed-operator";
import type { Operator } from "../../tables/operator";
import type { Inflow, PlanContext } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { plannedKeyed } from "../reshape";
import { inOnePart, partsOf, type FileParts } from "./file-parts";
import { outlineBlock } from "./group-cells";
import { examplesFor, findImportFile, readingWarnings, replacedWarning } from "./import-job";
import { SAMPLE_ROWS, type LateImport } from "./import-job";
import { sendRows, type FilePart, type PartRead } from "./keyed-sender";
import { emptiedBy, settlementOf, type ImportOutline, type KeyedTable } from "./keyed-table";
import { layOver, runningGroupsCheck } from "./lay-over";
import { CellSender } from "./pending-cells";
import type { ImportChange } from "./schemas";
import { expectedNames } from "./table-binding";

/**
 * By an operator as an import leaves it: its keyed state before that. Keys that were placed by Flink's own hashCode say
 * nothing of whether it holds, so the next import need not read them, which on a cluster it could not.
 */
const BEFORE_IMPORTS = new WeakMap<Operator, KeyedOperator>();

/** Rows into `keyed` or `windows`. Units send each row's cells to its key group, where they meet the stored state. */
export async function importKeyed(
  plan: OperatorPlan,
  kind: "keyed" | "windows",
  change: ImportChange,
  context: PlanContext,
): Promise<LateImport> {
  const { snapshot } = context;
  const keyed = await plannedKeyed(plan);
  const states = keyed.states.filter((state) => tableKindOf(state) === kind);
  const ruled = typeof change.onDuplicate === "object" ? Object.keys(change.onDuplicate) : [];
  const stray = ruled.find((name) => !states.some((state) => state.name === name));
  if (stray !== undefined) {
    const remedy = `Its states are ${listNames(states.map(({ name }) => name))}.`;
    throw new SavescopeError({ problem: `"onDuplicate" names "${stray}", which this table does not have`, remedy });
  }
  const file = await findImportFile(change, context, expectedNames(keyed.keyCodec.type, states));
  const examples: Uint8Array[][] = [];
  for (const state of states) examples.push(await examplesFor(plan, keyed, state, context));
  const table: KeyedTable = { keyed, states, examples, change };
  const { options, isCut, parts } = await partsOf(file, table, plan, context);
  const provenBy = BEFORE_IMPORTS.get(await plan.current()) ?? keyed;
  const expectRunning = await runningGroupsCheck(plan);

  const sendIn = (partsFor: FileParts["parts"]): Promise<Inflow<PartRead | undefined>> =>
    context.scatter<FilePart, PartRead | undefined>({
      into: plan,
      keyGroups: keyed.maxParallelism,
      stamp: file.stamp,
      parts: async (slots) => partsFor(slots),
      async send(part, { signal, progress, send }) {
        const isFirst = (part.slice?.start ?? 0) === 0;
        const mayGiveUp = !isFirst && !context.isForCluster;
        const prepared = change.query ? 0.4 : 0;
        const sender = new CellSender(keyed.maxParallelism, send);
        const request = {
          file: await file.open(),
          options: { ...change, ...options },
          expected: file.expected,
          signal,
        };
        const read = await withRows(
          { ...request, onProgress: (fraction) => progress(prepared * fraction) },
          (source) => {
            const onProgress = (fraction: number, rows: number): void =>
              progress(prepared + (1 - prepared) * fraction, rows);
            return sendRows(table, { source, part, sender, mayGiveUp, provenBy, snapshot, signal, onProgress });
          },
        );
        expectRunning(sender);
        if (!read || !isFirst) return read;
        // The first part speaks for all. A group needs its outline if it gets cells, or has states to empty.
        const outline = outlineBlock(JSON.stringify(read.outline));
        for (const keyGroup of groupsIn({ first: 0, count: keyed.maxParallelism }))
          if (part.slice || change.replace || sender.has(keyGroup)) await send(keyGroup, outline);
        return read;
      },
    });
  let cells = await sendIn(parts);
  // A part cannot know what the rows above it prove of the spelling. Where that matters, one sender reads them all.
  if (
    isCut &&
    !context.isForCluster &&
    !(await context.settle(async () => areReadAlike(cells.sent(), change), file.stamp))
  )
    cells = await sendIn(() => inOnePart(file));
  const settlingWarnings = await layOver(plan, context, {
    cells,
    states,
    settlementOf: (text) => (text === undefined ? undefined : settlementOf(table, JSON.parse(text) as ImportOutline)),
  });
  const [{ header }] = keyed.sources.values();
  if (KeyHasher.of(header.key)) BEFORE_IMPORTS.set(await plan.current(), provenBy);

  return () => {
    const reads = cells.sent() as PartRead[];
    const [{ outline }] = reads;
    if (reads.length > 1) expectReadAlike(reads, change);
    const count = reads.reduce((sum, read) => sum + read.count, 0);
    const notes = [...reads.flatMap((read) => read.notes), ...remarkNotes(reads.map(({ remarks }) => remarks))];
    return {
      rows: { count, sample: reads.flatMap(({ sample }) => sample).slice(0, SAMPLE_ROWS) },
      warnings: [
        ...readingWarnings(count, [...notes, ...settlingWarnings()]),
        ...replacedWarning(emptiedBy(table, outline)),
      ],
    };
  };
}

function expectReadAlike(reads: PartRead[], change: ImportChange): void {
  const reader = new CellReader({ ...reads[0].outline.source, notes: new Set() }, change);
  reader.follow(...reads.map(({ clues }) => clues));
}

function areReadAlike(reads: (PartRead | undefined)[], change: ImportChange): boolean {
  if (!reads.every((read) => read !== undefined)) return false;
  try {
    expectReadAlike(reads, change);
    return true;
  } catch (error) {
    if (error instanceof SavescopeError) return false;
    throw error;
  }
}
