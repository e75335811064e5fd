import { isObject, sameValue, type Value } from "@/lib/values/value";

/**
 * A session's contents stay under the window that it began as. One of these keyed states, DataStream's or SQL's,
 * pairs the window that it has grown to with that one.
 */
export const SESSION_STATES = [
  { name: "merging-window-set", actual: "f0", stored: "f1" },
  { name: "session-window-mapping", actual: "key", stored: "value" },
];

/** The window that a row's timers are set for, given its key's row of `keyed`. */
export function actualWindow(storedWindow: Value, keyed: Record<string, Value | undefined> = {}): Value {
  for (const { name, actual, stored } of SESSION_STATES) {
    const pairs = keyed[name];
    const pair = Array.isArray(pairs) && pairs.filter(isObject).find((item) => sameValue(item[stored], storedWindow));
    if (pair) return pair[actual];
  }
  return storedWindow;
}
