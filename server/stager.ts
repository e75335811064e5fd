import { SavescopeError } from "../lib/bytes/errors";
import { isOperatorHash } from "../lib/metadata/operator-id";
import type { Snapshot } from "../lib/tables/snapshot";
import type { Change } from "../lib/write/model";
import { EVERY_OPERATOR } from "../lib/write/operation";
import { hashOf, nameOf, namesAfter, splitRemaps } from "../lib/write/remap";
import { addChange, type Planner } from "./staging";

/** The UID or hash of the operator that a change makes, if it makes one. */
function identityMadeBy(change: Change): string | undefined {
  if (change.op === "copyOperator") return change.uid ?? change.hash ?? change.operator;
  return change.op === "addOperator" ? change.operator : undefined;
}

/** Adds changes to a draft, ahead of the renames and removals that it ends with. */
export class Stager {
  edits: Change[];
  remaps: Change[];
  /** The changes given to `add`, as the draft holds them. */
  readonly added: Change[] = [];

  constructor(
    private readonly snapshot: Snapshot,
    changes: Change[],
    readonly plan: Planner,
  ) {
    ({ edits: this.edits, remaps: this.remaps } = splitRemaps(changes));
  }

  get changes(): Change[] {
    return [...this.edits, ...this.remaps];
  }

  /** A request names an operator as the source does or by its `id`, whatever the draft renames it to. */
  async add(given: Change, { keepsEarlier = false } = {}): Promise<void> {
    if (given.op === "dropDamaged" && given.operator === EVERY_OPERATOR) return this.dropAllDamage(given);
    if (this.mustFollowRemaps(given)) [this.edits, this.remaps] = [this.changes, []];

    const change = { ...given };
    const namesOurs = change.op === "copyOperator" ? change.from === undefined : change.op !== "addOperator";
    if (namesOurs) change.operator = await this.currentName(change.operator);
    if (change.op === "mergeOperator") change.into = await this.currentName(change.into);
    this.added.push(change);
    this.edits = keepsEarlier ? [...this.edits, change] : await addChange(this.edits, change, this.plan);
  }

  /** A change that moves entries would spread damage, so it goes first, and after each copy from another snapshot. */
  private async dropAllDamage(drop: Change): Promise<void> {
    const bringsState = (change: Change): boolean => change.op === "copyOperator" && change.from !== undefined;
    this.added.push(drop);
    this.edits = [drop, ...this.edits.flatMap((change) => (bringsState(change) ? [change, { ...drop }] : change))];
    await this.plan(this.edits);
  }

  /** A new operator may take a UID that the remaps set free, a merge may take away one that they name. */
  private mustFollowRemaps(change: Change): boolean {
    if (change.operator === EVERY_OPERATOR) return this.remaps.some(({ op }) => op === "removeOperator");
    const made = identityMadeBy(change);
    if (made !== undefined) return this.remaps.some(({ operator }) => hashOf(operator) === hashOf(made));
    return change.op === "mergeOperator";
  }

  private async currentName(given: string): Promise<string> {
    const { operators } = await this.snapshot.outline();
    const source = operators.find(({ hash, uid }) => hash === hashOf(given) || uid === given);
    // Planning costs more than this, and most drafts make no operator.
    if (this.edits.some((change) => identityMadeBy(change) !== undefined)) {
      const made = (await this.plan(this.edits)).result.find(
        ({ id, hash }) => !isOperatorHash(id) && (id === given || (hash === hashOf(given) && given !== source?.hash)),
      );
      if (made) return nameOf(made);
    }
    const name = source ? namesAfter(operators, this.edits).get(source.hash) : given;
    if (name !== undefined) return name;
    const remedy = "Revert that change on the Review screen.";
    throw new SavescopeError({ problem: `the draft drops the operator ${given}`, remedy });
  }
}
