import { listNames } from "../bytes/errors";
import { parseJson } from "./json";
import { getField, isObject, isOpaque, setField, type Value, type ValuePath } from "./value";
import { atPath, mismatch, ValueError } from "./value-error";

export function valueAt(whole: Value | undefined, path: ValuePath): Value | undefined {
  return path.reduce<Value | undefined>((value, step) => {
    if (Array.isArray(value)) return typeof step === "number" ? value[step] : undefined;
    return isObject(value) ? getField(value, String(step)) : undefined;
  }, whole);
}

/** A copy of `whole` with one part replaced. The last step may be a new field, or the index just past a list's end. */
export function replaceAt(whole: Value, path: ValuePath, part: Value): Value {
  if (path.length === 0) return part;
  const [step, ...rest] = path;
  const replaceInner = (inner: Value | undefined): Value => atPath(step, () => replaceAt(inner ?? null, rest, part));
  if (Array.isArray(whole)) {
    const last = rest.length === 0 ? whole.length : whole.length - 1;
    if (typeof step !== "number" || step < 0 || step > last) {
      throw new ValueError(`there is no such element; the list has ${whole.length}, counted from 0`, [step]);
    }
    return whole.toSpliced(step, 1, replaceInner(whole[step]));
  }
  if (isOpaque(whole)) throw new ValueError("this part could not be decoded, so nothing inside it can be set");
  if (!isObject(whole)) throw mismatch(`a value that has the part ${JSON.stringify(step)}`, whole);
  const inner = getField(whole, String(step));
  if (inner === undefined && rest.length > 0) {
    throw new ValueError(`there is no such field; the fields are ${listNames(Object.keys(whole))}`, [step]);
  }
  const copy = { ...whole };
  setField(copy, String(step), replaceInner(inner));
  return copy;
}

/** A path in which null, written `[]`, stands for each item of a list or map. */
export type OpenPath = (string | number | null)[];

function parseSteps(text: string): OpenPath | undefined {
  const steps = [...text.matchAll(/\.([^.[]+)|\[(\d{0,9}|"(?:[^"\\]|\\.)*")\]/gy)];
  if (steps.map(([step]) => step).join("") !== text) return undefined;
  return steps.map(([, name, inner]) => name ?? (inner === "" ? null : (parseJson(inner) as string | number)));
}

/** Splits such as `profile.address["zip code"]`. The longest of the roots counts, since a name may hold a dot. */
export function parseNamedPath<Root extends { name: string }>(
  text: string,
  roots: readonly Root[],
): [Root, OpenPath] | undefined {
  for (const root of roots.toSorted((a, b) => b.name.length - a.name.length)) {
    const path = text.startsWith(root.name) ? parseSteps(text.slice(root.name.length)) : undefined;
    if (path) return [root, path];
  }
  return undefined;
}
