import { listNames, SavescopeError } from "../../bytes/errors";
import type { Value } from "../../values/value";
import type { Outcome } from "../bulk/outcome";

/** A field is named by the fields that lead to it, with dots between. Lists and maps add nothing to that. */
export interface FieldRules {
  /** From the old path of a field or an enum's constant to its new name. */
  rename?: Record<string, string>;
  /** Old paths. */
  drop?: string[];
  /** By new path: for a field that is new, or null. */
  defaults?: Record<string, Value>;
}

/** Where a conversion is, in the old type and in the new one. */
export interface Place {
  from: string[];
  to: string[];
}

/** The path of the keys of a map state. */
export const KEYS = "$key";

export function dotted(path: readonly string[], name: string): string {
  return [...path, name].join(".");
}

/** The user's word on fields, and what the user must hear about them. */
export class Rules {
  readonly warnings = new Set<string>();
  /** Whether some fields are told only by the values. */
  mayApplyLate = false;
  private readonly all: string[];
  private readonly unused: Set<string>;

  constructor(private readonly given: FieldRules) {
    const { rename = {}, drop = [], defaults = {} } = given;
    const paths = { rename: Object.keys(rename), drop, defaults: Object.keys(defaults) };
    this.all = Object.entries(paths).flatMap(([rule, list]) => list.map((path) => `${rule}: ${path}`));
    this.unused = new Set(this.all);
  }

  /** Whether any rule is about something inside this place. */
  reachInto({ from, to }: Place): boolean {
    const { rename = {}, drop = [], defaults = {} } = this.given;
    const anyBelow = (paths: string[], outer: string[]): boolean =>
      paths.some((path) => path.startsWith(dotted(outer, "")) && path.startsWith(`${KEYS}.`) === (outer[0] === KEYS));
    return anyBelow([...Object.keys(rename), ...drop], from) || anyBelow(Object.keys(defaults), to);
  }

  newName(path: string): string | undefined {
    this.unused.delete(`rename: ${path}`);
    return Object.hasOwn(this.given.rename ?? {}, path) ? this.given.rename?.[path] : undefined;
  }

  drops(path: string): boolean {
    this.unused.delete(`drop: ${path}`);
    return this.given.drop?.includes(path) ?? false;
  }

  defaultOf(path: string): Value | undefined {
    this.unused.delete(`defaults: ${path}`);
    return Object.hasOwn(this.given.defaults ?? {}, path) ? this.given.defaults?.[path] : undefined;
  }

  /** Notes what converting values has brought to light so far, which may be in another thread or process. */
  report({ counts, warnings }: Outcome): void {
    for (const rule of this.all) if (!this.unused.has(rule)) counts.set(rule, 1);
    for (const sentence of this.warnings) warnings.add(sentence);
  }

  /** Takes in what `report` has noted. */
  learn({ counts, warnings }: Outcome): void {
    for (const rule of counts.keys()) this.unused.delete(rule);
    for (const sentence of warnings) this.warnings.add(sentence);
  }

  /** Saves reading the state, where its type alone shows a rule to be idle. */
  expectUsedUnlessLate(): void {
    if (!this.mayApplyLate) this.expectUsed();
  }

  /** A misspelt rename would drop the field that it was to keep. */
  expectUsed(): void {
    if (this.unused.size === 0) return;
    throw new SavescopeError({
      problem: `there is no field for ${listNames(this.unused)}`,
      remedy: 'A path looks like "address.zip". "rename" and "drop" take old names, and "defaults" new ones.',
    });
  }
}
