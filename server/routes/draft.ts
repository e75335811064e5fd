import { z } from "zod";
import { SavescopeError } from "../../lib/bytes/errors";
import { locationName } from "../../lib/storage/location";
import type { PageRow, Row } from "../../lib/tables/model";
import { formatJson } from "../../lib/values/json";
import { isObject, sameValue } from "../../lib/values/value";
import { formatChangeSet, parseChangeSet } from "../../lib/write/change-set";
import type { Change, Plan } from "../../lib/write/model";
import { currentName, namesAfter, remapChanges, splitRemaps } from "../../lib/write/remap";
import { changeSetFor } from "../draft";
import type { DraftView } from "../protocol";
import { addChange } from "../staging";
import { download, snapshotRoute, tableFields, valueSchema, type SnapshotContext } from "./route";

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

function planOf({ snapshot, draft }: SnapshotContext, changes: Change[]): Promise<Plan> {
  return draft.plan(snapshot, changeSetFor(snapshot, changes));
}

/** Builds on a draft that plans, and keeps the result only if that plans too. */
function extend(
  context: SnapshotContext,
  revision: number,
  revise: (edits: Change[], remaps: Change[], plan: Plan) => Promise<Change[]>,
): Promise<DraftView> {
  const { snapshot, draft } = context;
  return draft.edit(snapshot, revision, async (changeSet) => {
    const plan = await draft.plan(snapshot, changeSet).catch((cause: unknown) => {
      const remedy = "Mend or discard it on the Review screen first.";
      throw new SavescopeError({ problem: "the draft no longer fits this snapshot", remedy }, { cause });
    });
    const { edits, remaps } = splitRemaps(changeSet.changes);
    const changes = await revise(edits, remaps, plan);
    await planOf(context, changes);
    return changeSetFor(snapshot, changes);
  });
}

/** A request names an operator as the source does, whatever the draft renames them to. */
async function addEdit(context: SnapshotContext, edits: Change[], change: Change): Promise<Change[]> {
  const { hash } = context.snapshot.operator(change.operator).state;
  const operator = currentName(namesAfter((await context.snapshot.outline()).operators, edits), hash);
  return addChange(edits, { ...change, operator }, (changes) => planOf(context, changes));
}

/** Operator state is replaced whole, so an edit of one entry needs all the others. */
function stageEntry(input: z.output<typeof entryInput>, context: SnapshotContext): Promise<DraftView> {
  const { operator, rowId, cells } = input;
  return extend(context, input.revision, async (edits, remaps, plan) => {
    const table = await context.snapshot.table(operator, input.table);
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
    const staged = await addEdit(context, edits, { op: "setEntries", operator, state, entries });
    const result = await (await planOf(context, staged)).changedRows(operator, input.table);
    const isAsStored = result.every(({ before, after }) => sameValue(before?.cells, after?.cells));
    return [...(isAsStored ? staged.slice(0, -1) : staged), ...remaps];
  });
}

export const DRAFT_ROUTES = {
  draft: snapshotRoute(z.object({}), (_input, { snapshot, draft }) => draft.view(snapshot)),

  stage: snapshotRoute(edit.extend({ changes: z.array(valueSchema) }), ({ revision, changes }, context) =>
    extend(context, revision, async (edits, remaps) => {
      let staged = edits;
      for (const change of parseChangeSet(formatJson({ version: 1, changes })).changes) {
        staged = await addEdit(context, staged, change);
      }
      return [...staged, ...remaps];
    }),
  ),

  "stage-entry": snapshotRoute(entryInput, stageEntry),

  remap: snapshotRoute(edit.extend({ targets: z.array(target) }), ({ revision, targets }, context) =>
    extend(context, revision, async (edits) => {
      const { snapshot } = context;
      const byHash = targets.map((given) => ({ ...given, operator: snapshot.operator(given.operator).state.hash }));
      const changes = remapChanges((await snapshot.outline()).operators, edits, byHash);
      return [...edits, ...parseChangeSet(formatJson({ version: 1, changes })).changes];
    }),
  ),

  /** Never refused, since it is the way out of a draft that does not plan. */
  revert: snapshotRoute(edit.extend({ indexes: z.array(z.int()) }), ({ revision, indexes }, { snapshot, draft }) => {
    const reverted = new Set(indexes);
    return draft.edit(snapshot, revision, async (changeSet) => {
      const changes = changeSet.changes.filter((_change, index) => !reverted.has(index));
      return changes.length > 0 ? { ...changeSet, changes } : changeSetFor(snapshot, []);
    });
  }),

  undo: snapshotRoute(edit, ({ revision }, { snapshot, draft }) => draft.travel(snapshot, revision, "undo")),

  redo: snapshotRoute(edit, ({ revision }, { snapshot, draft }) => draft.travel(snapshot, revision, "redo")),

  "load-changes": snapshotRoute(edit.extend({ name: z.string(), text: z.string() }), (input, { snapshot, draft }) =>
    draft.edit(snapshot, input.revision, async () => {
      const loaded = parseChangeSet(input.text, input.name);
      await draft.plan(snapshot, loaded);
      return changeSetFor(snapshot, loaded.changes);
    }),
  ),

  "download-changes": snapshotRoute(
    z.object({}),
    async (_input, { snapshot, draft }) => {
      const text = formatChangeSet(await draft.changeSet(snapshot));
      return download(`${locationName(snapshot.location)}.changes.json`, "application/json", text);
    },
    "GET",
  ),
};
