import { SavescopeError } from "../lib/bytes/errors";
import { Turns } from "../lib/storage/concurrency";
import type { Snapshot } from "../lib/tables/snapshot";
import { formatJson } from "../lib/values/json";
import { parseChangeSet } from "../lib/write/change-set";
import type { Change, ChangeSet, Plan } from "../lib/write/model";
import { planChanges } from "../lib/write/plan";
import { DraftInputs } from "./draft-inputs";
import { OutdatedError, toProblem } from "./problem";
import type { DraftSettings, DraftView } from "./protocol";
import { draftFile, type DraftFile } from "./saved-drafts";

const UNDO_DEPTH = 200;
const MOVED_ON = "It is up to date here now. Check it, and try again.";

export function changeSetFor(
  snapshot: Snapshot,
  changes: Change[],
  { flink, checkpointId }: DraftSettings = {},
): ChangeSet {
  const settings = { ...(flink !== undefined && { flink }), ...(checkpointId !== undefined && { checkpointId }) };
  return { version: 1, source: snapshot.identity, ...settings, changes };
}

/** The staged changes of one user and snapshot. Each edit is on disk before it is answered; the undo history is not. */
export class Draft {
  /** How far the plan that was last asked for has come, from 0 to 1. */
  progress = 1;
  private readonly file: DraftFile;
  private readonly inputs: DraftInputs;
  private readonly turns = new Turns();
  private revision = 0;
  private current: ChangeSet = { version: 1, changes: [] };
  private past: ChangeSet[] = [];
  private future: ChangeSet[] = [];
  private planned?: { snapshot: WeakRef<Snapshot>; text: string; plan: Promise<Plan>; made?: Plan };

  constructor(
    userFolder: string,
    readonly location: string,
  ) {
    this.file = draftFile(userFolder, location);
    this.inputs = new DraftInputs(userFolder, location);
  }

  get path(): string {
    return this.file.path;
  }

  /** Given a revision, refuses if the draft has moved on from it. */
  changeSet(snapshot: Snapshot, revision?: number): Promise<ChangeSet> {
    return this.turns.take(() => this.load(snapshot, revision));
  }

  view(snapshot: Snapshot): Promise<DraftView> {
    return this.turns.take(async () => this.describe(snapshot, await this.load(snapshot)));
  }

  /** The last plan is kept, since every screen asks for the same one. */
  plan(snapshot: Snapshot, changeSet: ChangeSet): Promise<Plan> {
    const text = formatJson(changeSet);
    if (this.planned?.snapshot.deref() === snapshot && this.planned.text === text) return this.planned.plan;
    const planned = { snapshot: new WeakRef(snapshot), text, plan: this.tryOut(snapshot, changeSet) };
    this.planned = planned;
    planned.plan.then(
      (made) => Object.assign(planned, { made }),
      () => {
        if (this.planned === planned) this.planned = undefined;
      },
    );
    return planned.plan;
  }

  /** A plan that is not kept, and so can be stopped. Its costly steps still serve later plans. */
  tryOut(snapshot: Snapshot, changeSet: ChangeSet, signal?: AbortSignal): Promise<Plan> {
    this.progress = 0;
    return planChanges(snapshot, changeSet, { signal, onProgress: ({ fraction }) => (this.progress = fraction) });
  }

  edit(snapshot: Snapshot, revision: number, revise: (draft: ChangeSet) => Promise<ChangeSet>): Promise<DraftView> {
    return this.turns.take(async () => {
      const before = await this.load(snapshot, revision);
      const after = await revise(before);
      if (formatJson(after) !== formatJson(before)) {
        await this.save(after);
        this.past = [...this.past, before].slice(-UNDO_DEPTH);
        this.future = [];
      }
      return this.describe(snapshot, after);
    });
  }

  travel(snapshot: Snapshot, revision: number, direction: "undo" | "redo"): Promise<DraftView> {
    return this.turns.take(async () => {
      const before = await this.load(snapshot, revision);
      const [from, to] = direction === "undo" ? [this.past, this.future] : [this.future, this.past];
      const after = from.at(-1);
      if (!after) throw new SavescopeError({ problem: `there is nothing to ${direction}` });
      await this.save(after);
      from.pop();
      to.push(before);
      return this.describe(snapshot, after);
    });
  }

  /** Needs no snapshot, and cannot be undone. */
  discard(revision: number): Promise<void> {
    return this.turns.take(async () => {
      if ((await this.file.read())?.revision !== revision)
        throw new OutdatedError({ problem: "the draft was changed in another tab", remedy: MOVED_ON });
      this.revision = revision;
      await this.save({ version: 1, changes: [] });
      this.forgetUndo();
    });
  }

  forgetUndo(): void {
    this.past = [];
    this.future = [];
  }

  /** Reads the file every time, because another server may share the home folder. */
  private async load(snapshot: Snapshot, expected?: number): Promise<ChangeSet> {
    const saved = await this.file.read();
    if ((saved?.revision ?? 0) !== this.revision) {
      this.current = saved ? parseChangeSet(formatJson(saved.changeSet), this.file.path) : changeSetFor(snapshot, []);
      this.revision = saved?.revision ?? 0;
      this.forgetUndo();
    }
    // What was reviewed is no longer what would be written, so this counts as an edit.
    const changedInput =
      (await this.planned?.made?.changedInput()) ?? (await this.inputs.changed(this.revision, snapshot.storage));
    if (changedInput) {
      this.planned = undefined;
      await this.save(this.current);
    }
    if (expected !== undefined && expected !== this.revision) {
      const problem = changedInput
        ? `${changedInput}, which the draft reads, has changed`
        : "the draft was changed in another tab";
      throw new OutdatedError({ problem, remedy: MOVED_ON });
    }
    return this.current.changes.length > 0 ? this.current : changeSetFor(snapshot, [], this.current);
  }

  private async save(changeSet: ChangeSet): Promise<void> {
    await this.file.write({ location: this.location, revision: this.revision + 1, changeSet });
    this.revision++;
    this.current = changeSet;
  }

  private async describe(snapshot: Snapshot, changeSet: ChangeSet): Promise<DraftView> {
    const { revision, past, future } = this;
    const { changes, flink, checkpointId } = changeSet;
    const view = { revision, changes, flink, checkpointId, canUndo: past.length > 0, canRedo: future.length > 0 };
    try {
      const plan = await this.plan(snapshot, changeSet);
      await this.inputs.noteShown(revision, plan);
      const { previews, operators, reshaped, leftBehind } = plan;
      return { ...view, plan: { previews, operators, reshaped, leftBehind, flink: plan.flink } };
    } catch (error) {
      return { ...view, problem: toProblem(error) };
    }
  }
}
