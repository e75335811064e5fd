import { sameValue, type Value } from "../lib/values/value";
import { PREVIEW_ITEMS } from "../lib/write/keyed-changes";
import { ChangeError, type Change, type ChangePreview, type Plan } from "../lib/write/model";
import { OPERATIONS } from "../lib/write/operations";

export type Planner = (changes: Change[]) => Promise<Plan>;

const DELETIONS = new Set<Change["op"]>(["clear", "removeEntry", "deleteKey", "deleteTimer"]);

/** What a change overwrites, from the outside in. */
function placeOf(change: Change): Value[] | undefined {
  switch (change.op) {
    case "deleteKey":
      return ["key", change.key];
    case "set":
      return ["key", change.key, "state", change.window ?? null, change.state, ...(change.path ?? [])];
    case "clear":
      return ["key", change.key, "state", change.window ?? null, change.state];
    case "putEntry":
    case "removeEntry":
      return ["key", change.key, "state", change.window ?? null, change.state, { entry: change.entryKey }];
    case "addTimer":
    case "deleteTimer": {
      const { key, window = null, service = "user-timers", domain, timestamp } = change;
      return ["key", key, "timer", [window, service, domain, timestamp]];
    }
    case "setEntries":
      return ["entries", change.state];
    default:
      return undefined;
  }
}

function overwrites(later: Change, earlier: Change): boolean {
  const [outer, inner] = [placeOf(later), placeOf(earlier)];
  return outer !== undefined && inner !== undefined && sameValue(outer, inner.slice(0, outer.length));
}

/** A preview cuts long collections short, so it cannot prove two of them equal. */
function isSurelyWhole(value: Value | undefined): boolean {
  if (typeof value !== "object" || value === null) return true;
  const parts = Object.values(value);
  return parts.length < PREVIEW_ITEMS && parts.every(isSurelyWhole);
}

function changesNothing(change: Change, { before, after }: ChangePreview): boolean {
  if (change.op !== "set" && change.op !== "putEntry" && change.op !== "addTimer") return false;
  return isSurelyWhole(before) && sameValue(before, after);
}

/**
 * Adds a change to a list that plans, and throws if it cannot be made. Earlier changes that it overwrites are left
 * out, and so is the change itself if it only brings back what was there.
 */
export async function addChange(changes: Change[], change: Change, plan: Planner): Promise<Change[]> {
  const appended = [...changes, change];
  let { previews } = await plan(appended);
  const { operator } = previews[changes.length];
  // A change of a whole operator or table may have read what an earlier edit wrote, even in another operator.
  const barrier = changes.findLastIndex(({ op }) => OPERATIONS.has(op));
  const kept = changes.filter(
    (earlier, at) => at <= barrier || previews[at].operator !== operator || !overwrites(change, earlier),
  );
  if (kept.length < changes.length) {
    try {
      ({ previews } = await plan([...kept, change]));
    } catch (error) {
      if (!(error instanceof ChangeError)) throw error;
      // Without the earlier changes there is nothing to delete, so they cancel out.
      return error.index === kept.length && DELETIONS.has(change.op) ? kept : appended;
    }
  }
  return changesNothing(change, previews[kept.length]) ? kept : [...kept, change];
}
