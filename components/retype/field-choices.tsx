import type { ReactNode } from "react";
import { parseJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import type { FieldChanges } from "@/lib/write/retype/field-changes";

/** What the user has entered, by path. It may name fields that the type no longer has. */
export interface Choices {
  rename: Record<string, string>;
  defaults: Record<string, string>;
}

/** What is not JSON counts as text. */
function valueOf(text: string): Value {
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}

/** The fields of a `changeType` for those choices that still apply. */
export function rulesOf(
  { gone, added }: FieldChanges,
  choices: Choices,
): { rename?: Record<string, string>; defaults?: Record<string, Value> } {
  const rename = Object.entries(choices.rename).filter(([path, name]) =>
    gone.some((field) => field.path === path && field.candidates.includes(name)),
  );
  const defaults = Object.entries(choices.defaults).filter(([path, text]) => added.includes(path) && text !== "");
  return {
    ...(rename.length > 0 && { rename: Object.fromEntries(rename) }),
    ...(defaults.length > 0 && { defaults: Object.fromEntries(defaults.map(([path, text]) => [path, valueOf(text)])) }),
  };
}

function Line({ path, about, children }: { path: string; about: string; children: ReactNode }): ReactNode {
  return (
    <label className="grid grid-cols-2 items-center gap-3 border-t px-3 py-1.5 text-sm">
      <span className="wrap-anywhere">
        <span className="font-mono">{path}</span> <span className="text-faint">{about}</span>
      </span>
      {children}
    </label>
  );
}

interface FieldChoicesProps {
  changes: FieldChanges;
  choices: Choices;
  onChange(choices: Choices): void;
}

export function FieldChoices({ changes: { gone, added }, choices, onChange }: FieldChoicesProps): ReactNode {
  if (gone.length + added.length === 0) return null;
  const chosen = (rule: keyof Choices, path: string): string =>
    Object.hasOwn(choices[rule], path) ? choices[rule][path] : "";
  function choose(rule: keyof Choices, path: string, text: string): void {
    const entries = Object.entries({ ...choices[rule], [path]: text }).filter(([, entered]) => entered !== "");
    onChange({ ...choices, [rule]: Object.fromEntries(entries) });
  }
  return (
    <div role="group" aria-label="Fields that differ" className="card max-w-160">
      <p className="bg-panel px-3 py-1.5 text-sm font-medium">Fields that differ</p>
      {gone.map(({ path, isConstant, candidates }) => (
        <Line key={`gone ${path}`} path={path} about="is gone">
          <select
            className="field"
            value={chosen("rename", path)}
            onChange={({ target }) => choose("rename", path, target.value)}
          >
            <option value="">{isConstant ? "No value has it" : "Drop its values"}</option>
            {candidates.map((name) => (
              <option key={name} value={name}>
                It is now {name}
              </option>
            ))}
          </select>
        </Line>
      ))}
      {added.map((path) => (
        <Line key={`added ${path}`} path={path} about="is new">
          <input
            className="field"
            placeholder="Its value, as JSON"
            spellCheck={false}
            value={chosen("defaults", path)}
            onChange={({ target }) => choose("defaults", path, target.value)}
          />
        </Line>
      ))}
    </div>
  );
}
