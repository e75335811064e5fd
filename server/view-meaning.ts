import { SavescopeError } from "../lib/bytes/errors";
import type { StateAddress } from "../lib/codecs/overrides";
import type { Snapshot } from "../lib/tables/snapshot";
import { ChangeError, type Change } from "../lib/write/model";
import { OPERATIONS } from "../lib/write/operations";
import { planChanges } from "../lib/write/plan";
import { changeSetFor } from "./draft";
import type { SnapshotContext } from "./routes/route";

/** Their SQL and their files can reach any state. */
const COMPUTING = new Set<Change["op"]>(["update", "delete", "import", "importWindows", "changeType"]);

async function isValid(snapshot: Snapshot, change: Change): Promise<boolean> {
  try {
    await planChanges(snapshot, changeSetFor(snapshot, [change]));
    return true;
  } catch (error) {
    if (error instanceof ChangeError) return false;
    throw error;
  }
}

async function mayChangeMeaning(
  changes: Change[],
  viewed: StateAddress,
  now: Snapshot,
  next: Snapshot,
): Promise<boolean> {
  let isReshaped = false;
  for (const change of changes) {
    if (COMPUTING.has(change.op)) return true;
    isReshaped ||= OPERATIONS.has(change.op) || change.op === "renameOperator";
    if (change.op !== "set" && change.op !== "putEntry" && change.op !== "setEntries") continue;
    // The state may go by another name, or lie in another operator, by now.
    if (isReshaped) return true;
    if (change.state !== viewed.state || !(await isValid(now, change)) || !(await isValid(next, change))) continue;
    if (now.operator(change.operator).state.hash === viewed.operator) return true;
  }
  return false;
}

/** A string is a value both as text and as JSON. An edit that fits two views would change its bytes in silence. */
export async function expectSameMeaning(context: SnapshotContext, viewed: StateAddress, next: Snapshot): Promise<void> {
  const { workspace, snapshot } = context;
  // Views are shared, so everyone's draft counts.
  for (const { user, draft } of await workspace.draftsOf(snapshot)) {
    if (!(await mayChangeMeaning((await draft.changeSet(snapshot)).changes, viewed, snapshot, next))) continue;
    const [whose, remedy] =
      user === context.user
        ? ["the draft", "Revert it on the Review screen first."]
        : ["someone else's draft", `Ask them to revert it, or delete ${draft.path} if it is abandoned.`];
    const problem = `${whose} has an edit that may reach "${viewed.state}", and would then stand for other bytes`;
    throw new SavescopeError({ problem, remedy });
  }
}
