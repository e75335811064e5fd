import { isObject, sameValue, type Value } from "@/lib/values/value";

export const MERGING_SET = "merging-window-set";

/**
 * The window that a row's timers are set for. A session's contents stay under the window that it began as, and the
 * key's merging set pairs the actual window (f0) with that one (f1).
 */
export function actualWindow(stateWindow: Value, mergingSet: Value | undefined): Value {
  const pair =
    Array.isArray(mergingSet) && mergingSet.find((item) => isObject(item) && sameValue(item.f1, stateWindow));
  return pair && isObject(pair) ? pair.f0 : stateWindow;
}
