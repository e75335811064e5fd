import { useEffect, useState, type ReactNode } from "react";
import type { SourceColumn } from "@/lib/write/bootstrap/describe-source";
import { Field } from "../evolve/fields";
import { optionsOf } from "../retype/type-fields";
import { Notices } from "../ui/notice";
import { fillByName, type Fill } from "./form";

/** A noncharacter, which no column is named. */
const BY_FIELD = "\ufdd1";

export function Step({ number, title, children }: { number: number; title: string; children: ReactNode }): ReactNode {
  return (
    <section aria-label={title} className="space-y-3 border-t pt-4">
      <h3 className="flex items-center gap-2 font-semibold">
        <span className="grid size-5 place-items-center rounded-full bg-accent-soft text-xs text-accent">{number}</span>
        {title}
      </h3>
      {children}
    </section>
  );
}

export function Columns({ children }: { children: ReactNode }): ReactNode {
  return <div className="grid grid-cols-3 items-start gap-3">{children}</div>;
}

/** A proposed POJO has a class that no job has. */
export function ClassHint({ type }: { type: string }): ReactNode {
  const hint = "Put the job's own class in place of com.example, and add NOT NULL to each field that is a primitive.";
  return <Notices tone="warn" texts={type.includes("'com.example.") ? [hint] : []} />;
}

interface ChoiceProps<Option extends string> {
  label: string;
  value: Option;
  /** By value, what each is called. */
  options: Partial<Record<Option, string>>;
  onChange(value: Option): void;
}

export function Choice<Option extends string>({ label, value, options, onChange }: ChoiceProps<Option>): ReactNode {
  return (
    <Field label={label}>
      <select
        aria-label={label}
        className="field"
        value={value}
        onChange={({ target }) => onChange(target.value as Option)}
      >
        {optionsOf(options as Record<string, string>)}
      </select>
    </Field>
  );
}

interface SettledFieldProps {
  label: string;
  value: string;
  placeholder?: string;
  onChange(text: string): void;
}

/** For text that is costly to act on. It is handed over on Enter, or when the field is left. */
export function SettledField({ label, value, placeholder, onChange }: SettledFieldProps): ReactNode {
  const [typed, setTyped] = useState<string>();
  function settle(): void {
    if (typed !== undefined) onChange(typed.trim());
    setTyped(undefined);
  }
  return (
    <label className="block min-w-0 flex-1">
      <span className="mb-1 block text-sm font-medium">{label}</span>
      <input
        className="field"
        spellCheck={false}
        placeholder={placeholder}
        value={typed ?? value}
        onChange={({ target }) => setTyped(target.value)}
        onBlur={settle}
        onKeyDown={({ key }) => key === "Enter" && settle()}
      />
    </label>
  );
}

interface FillFieldProps {
  label: string;
  columns: SourceColumn[];
  /** Those of a record, which can each have a column. Undefined while they are not known. */
  fields?: string[];
  value: Fill;
  onChange(fill: Fill): void;
}

/** Picks the column that fills a value. It is one cell of `Columns`, and a row more for the fields of a record. */
export function FillField({ label, columns, fields, value, onChange }: FillFieldProps): ReactNode {
  const named = Object.fromEntries(columns.map(({ name }) => [name, name]));
  const isByField = typeof value !== "string";
  // The type has been edited: its fields keep their columns, and new ones are matched by name.
  useEffect(() => {
    if (typeof value === "string" || fields === undefined) return;
    if (fields.length === 0) onChange("");
    else if (fields.toSorted().join() !== Object.keys(value).sort().join()) {
      const byName = fillByName(fields, columns);
      onChange(
        Object.fromEntries(fields.map((field) => [field, Object.hasOwn(value, field) ? value[field] : byName[field]])),
      );
    }
  });
  return (
    <>
      <Choice
        label={label}
        value={isByField ? BY_FIELD : value}
        options={{
          "": "None",
          ...named,
          ...((isByField || Boolean(fields?.length)) && { [BY_FIELD]: "A column for each field" }),
        }}
        onChange={(column) => onChange(column === BY_FIELD ? fillByName(fields ?? [], columns) : column)}
      />
      {isByField && (
        <div
          role="group"
          aria-label={`${label}, by field`}
          className="col-span-full grid grid-cols-4 gap-2 rounded-md bg-panel p-2"
        >
          {Object.entries(value).map(([field, column]) => (
            <Choice
              key={field}
              label={field}
              value={column}
              options={{ "": "None", ...named }}
              onChange={(chosen) => onChange({ ...value, [field]: chosen })}
            />
          ))}
        </div>
      )}
    </>
  );
}
