import { formatJson } from "./json";
import { isObject, isOpaque, type Value } from "./value";

/** Text that is the same for equal values, whatever the order of their fields, so that they can be keys of a Map. */
export function valueIdentity(value: Value): string {
  if (isOpaque(value)) return `<${value.$opaque}>`;
  if (Array.isArray(value)) return `[${value.map(valueIdentity).join()}]`;
  if (!isObject(value)) return formatJson(value);
  const names = Object.keys(value).sort();
  return `{${names.map((name) => `${JSON.stringify(name)}:${valueIdentity(value[name])}`).join()}}`;
}
