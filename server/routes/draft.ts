import { z } from "zod";
import { SavescopeError } from "../../lib/bytes/errors";
import type { PageRow, Row } from "../../lib/tables/model";
import { formatJson } from "../../lib/values/json";
import { isObject, sameValue } from "../../lib/values/value";
import { checkChangeSet, parseChangeSet } from "../../lib/write/change-set";
import { describeLeftBehind } from "../../lib/write/evolve/left-behind";
import type { Change, Plan } from "../../lib/write/model";
import { remapChanges } from "../../lib/write/remap";
import { changeSetFor } from "../draft";
import type { DraftView, StagePreview } from "../protocol";
import { Stager } from "../stager";
import { snapshotRoute, tableFields, valueSchema, type SnapshotContext } from "./route";

const edit = z.object({ revision: z.int() });
const entryInput = edit.extend({
  ...tableFields,
  /** Absent for a new entry. */
  rowId: z.string().optional(),
  /** Absent to delete the entry. */
  cells: z.custom<Row>((cells) => isObject(cells as Row)).optional(),
});
const target = z.object({
  operator: z.string(),
  uid: z.string().min(1).optional(),
  hash: z.string().optional(),
  drop: z.boolean().optional(),
});

/** Builds on a draft that plans, and keeps the result only if that plans too. */
function extend(
  { snapshot, draft }: SnapshotContext,
  revision: number,
  revise: (stager: Stager, plan: Plan) => Promise<Change[]>,
): Promise<DraftView> {
  return draft.edit(snapshot, revision, async (changeSet) => {
    const plan = await draft.plan(snapshot, changeSet).catch((cause: unknown) => {
      const remedy = "Mend or discard it on the Review screen first.";
      throw new SavescopeError({ problem: "the draft no longer fits this snapshot", remedy }, { cause });
    });
    const planOf = (changes: Change[]): Promise<Plan> =>
      draft.plan(snapshot, changeSetFor(snapshot, changes, changeSet));
    const changes = await revise(new Stager(snapshot, changeSet.changes, planOf), plan);
    await planOf(changes);
    return changeSetFor(snapshot, changes, changeSet);
  });
}

function parseChanges(changes: unknown[]): Change[] {
  return parseChangeSet(formatJson({ version: 1, changes })).changes;
}

async function previewStage(given: Change[], { snapshot, draft, signal }: SnapshotContext): Promise<StagePreview> {
  const changeSet = await draft.changeSet(snapshot);
  const before = await draft.plan(snapshot, changeSet);
  const planOf = (changes: Change[]): Promise<Plan> =>
    draft.tryOut(snapshot, changeSetFor(snapshot, changes, changeSet), signal);
  const stager = new Stager(snapshot, changeSet.changes, planOf);
  for (const change of given) await stager.add(change, { keepsEarlier: true });
  const { previews, leftBehind, losses, notes } = await planOf(stager.changes);
  const isGiven = (_item: unknown, index: number): boolean => stager.added.includes(stager.changes[index]);
  return {
    changes: stager.added,
    previews: previews.filter(isGiven),
    leftBehind,
    losses: losses.filter((loss) => !before.losses.includes(loss)),
    notes: notes.filter((note) => !before.notes.includes(note) && !leftBehind.map(describeLeftBehind).includes(note)),
  };
}

/** Operator state is replaced whole, so an edit of one entry needs all the others. */
function stageEntry(input: z.output<typeof entryInput>, context: SnapshotContext): Promise<DraftView> {
  const { operator, rowId, cells } = input;
  return extend(context, input.revision, async (stager, plan) => {
    const table = await plan.baseTable(operator, input.table);
    const { state } = table.outline;
    if (state === undefined) throw new SavescopeError({ problem: `the table ${input.table} is not operator state` });
    const changed = await plan.changedRows(operator, input.table);
    const rows: PageRow[] =
      changed.length > 0
        ? changed.flatMap(({ after }) => after ?? [])
        : (await table.page({ limit: Number.MAX_SAFE_INTEGER })).rows;
    const at = rowId === undefined ? rows.length : rows.findIndex(({ id }) => id === rowId);
    if (at < 0) throw new SavescopeError({ problem: "this entry is no longer in the table" });
    const entries = rows.map((row) => row.cells).toSpliced(at, 1, ...(cells ? [cells] : []));
    await stager.add({ op: "setEntries", operator, state, entries });
    const result = await (await stager.plan(stager.edits)).changedRows(operator, input.table);
    const isAsStored = result.every(({ before, after }) => sameValue(before?.cells, after?.cells));
    // An earlier edit of this state may still stand, before a change that could not be passed over.
    const without = stager.edits.slice(0, -1);
    const isNeedless =
      isAsStored && (await (await stager.plan(without)).changedRows(operator, input.table)).length === 0;
    return isNeedless ? [...without, ...stager.remaps] : stager.changes;
  });
}

export const DRAFT_ROUTES = {
  draft: snapshotRoute(z.object({}), (_input, { snapshot, draft }) => draft.view(snapshot)),

  stage: snapshotRoute(edit.extend({ changes: z.array(valueSchema) }), ({ revision, changes }, context) =>
    extend(context, revision, async (stager) => {
      for (const change of parseChanges(changes)) await stager.add(change);
      return stager.changes;
    }),
  ),

  "preview-stage": snapshotRoute(z.object({ changes: z.array(valueSchema) }), ({ changes }, context) =>
    previewStage(parseChanges(changes), context),
  ),

  "plan-progress": snapshotRoute(z.object({}), async (_input, { draft }) => ({ fraction: draft.progress })),

  /** Null takes a setting back. That is never refused, like `revert`. */
  "draft-settings": snapshotRoute(
    edit.extend({ flink: valueSchema.optional(), checkpointId: valueSchema.optional() }),
    ({ revision, ...given }, { snapshot, draft }) =>
      draft.edit(snapshot, revision, async (changeSet) => {
        const fields = Object.entries({ ...changeSet, ...given }).filter(([, value]) => value !== null);
        const revised = checkChangeSet(Object.fromEntries(fields));
        if (Object.values(given).some((value) => value !== null)) await draft.plan(snapshot, revised);
        return revised;
      }),
  ),

  "stage-entry": snapshotRoute(entryInput, stageEntry),

  remap: snapshotRoute(edit.extend({ targets: z.array(target) }), ({ revision, targets }, context) =>
    extend(context, revision, async ({ edits }) => {
      const { snapshot } = context;
      const byHash = targets.map((given) => ({ ...given, operator: snapshot.operator(given.operator).state.hash }));
      const changes = remapChanges((await snapshot.outline()).operators, edits, byHash);
      return [...edits, ...parseChanges(changes)];
    }),
  ),

  /** Never refused, since it is the way out of a draft that does not plan. */
  revert: snapshotRoute(
    edit.extend({ indexes: z.array(z.int()), settings: z.boolean().optional() }),
    ({ revision, indexes, settings }, { snapshot, draft }) => {
      const reverted = new Set(indexes);
      return draft.edit(snapshot, revision, async (changeSet) => {
        const changes = changeSet.changes.filter((_change, index) => !reverted.has(index));
        const revised = changeSetFor(snapshot, changes, settings ? {} : changeSet);
        return changes.length > 0 ? { ...revised, source: changeSet.source } : revised;
      });
    },
  ),

  undo: snapshotRoute(edit, ({ revision }, { snapshot, draft }) => draft.travel(snapshot, revision, "undo")),

  redo: snapshotRoute(edit, ({ revision }, { snapshot, draft }) => draft.travel(snapshot, revision, "redo")),

  "load-changes": snapshotRoute(edit.extend({ name: z.string(), text: z.string() }), (input, { snapshot, draft }) =>
    draft.edit(snapshot, input.revision, async () => {
      const loaded = parseChangeSet(input.text, input.name);
      await draft.plan(snapshot, loaded);
      return changeSetFor(snapshot, loaded.changes, loaded);
    }),
  ),
};
