import { useState, type ReactNode } from "react";
import type { SourceColumn } from "@/lib/write/bootstrap/describe-source";
import type { SpelledShape } from "@/lib/write/retype/resolve";
import type { ImportTarget } from "@/server/routes/bootstrap";
import { TextField } from "../evolve/fields";
import { ask, useSession } from "../state/session";
import { Notices } from "../ui/notice";
import { useRequest, type Requested } from "../use-request";
import { Choice, Columns, FillField, Step } from "./fields";
import type { KeyForm, TargetForm } from "./form";

export interface Targets {
  target: TargetForm;
  /** As the draft leaves them. */
  operators: ImportTarget[];
  error?: string;
  change(fields: { id?: string; uid?: string; maxParallelism?: string }): void;
}

export function useTargets(): Targets {
  const revision = useSession(({ draft }) => (draft?.plan ? String(draft.revision) : null));
  const { latest: operators = [], error } = useRequest(revision, (signal) => ask("import-targets", {}, signal));
  const [form, setForm] = useState({ id: "", uid: "", maxParallelism: "128" });
  const target = { ...form, stored: operators.find(({ id }) => id === form.id) };
  return { target, operators, error, change: (fields) => setForm({ ...form, ...fields }) };
}

export function TargetStep({ targets, children }: { targets: Targets; children?: ReactNode }): ReactNode {
  const { target, operators, error, change } = targets;
  const options = { "": "A new operator", ...Object.fromEntries(operators.map(({ id, label }) => [id, label])) };
  return (
    <Step number={2} title="Target">
      <Columns>
        <Choice<string>
          label="Operator"
          value={target.stored?.id ?? ""}
          options={options}
          onChange={(id) => change({ id })}
        />
        {!target.stored && (
          <>
            <TextField
              label="UID"
              placeholder="As in the job's uid(…)"
              value={target.uid}
              onChange={(uid) => change({ uid })}
            />
            <TextField
              label="Max parallelism"
              inputMode="numeric"
              value={target.maxParallelism}
              onChange={(maxParallelism) => change({ maxParallelism })}
            />
          </>
        )}
        {children}
      </Columns>
      <Notices tone="bad" texts={[error]} />
    </Step>
  );
}

/** The Java for a state, and the fields of its types. */
export function useShape(
  shape: SpelledShape & { name: string },
): Requested<{ java: string; fields: string[]; keyFields: string[] }> {
  return useRequest(shape.type.trim() === "" ? null : JSON.stringify(shape), (signal) =>
    ask("describe-shape", shape, signal),
  );
}

interface CopyTypeProps<T> {
  label: string;
  choices: [name: string, copy: T][];
  onCopy(copy: T): void;
}

export function CopyType<T>({ label, choices, onCopy }: CopyTypeProps<T>): ReactNode {
  if (choices.length === 0) return null;
  const options = { "": "Choose one", ...Object.fromEntries(choices.map(([name], index) => [`#${index}`, name])) };
  return (
    <Choice<string>
      label={label}
      value=""
      options={options}
      onChange={(id) => id && onCopy(choices[Number(id.slice(1))][1])}
    />
  );
}

export function stateChoices(operators: ImportTarget[]): [string, SpelledShape][] {
  return operators.flatMap(({ label, states }) =>
    states.map((state): [string, SpelledShape] => [`${label}: ${state.name}`, state]),
  );
}

interface KeyFieldsProps {
  targets: Targets;
  columns: SourceColumn[];
  value: KeyForm;
  onChange(key: KeyForm): void;
}

export function KeyFields({ targets: { target, operators }, columns, value, onChange }: KeyFieldsProps): ReactNode {
  const stored = target.stored?.keyType;
  const { data, error } = useShape({ name: "key", kind: "value", type: stored ?? value.type });
  const choices = operators.flatMap(({ label, keyType }): [string, string][] => (keyType ? [[label, keyType]] : []));
  return (
    <>
      <Columns>
        <TextField
          label="Key type"
          disabled={stored !== undefined}
          value={stored ?? value.type}
          onChange={(type) => onChange({ ...value, type })}
        />
        {stored === undefined && (
          <CopyType label="Copy the key type from" choices={choices} onCopy={(type) => onChange({ ...value, type })} />
        )}
        <FillField
          label="Key column"
          columns={columns}
          fields={data?.fields}
          value={value.fill}
          onChange={(fill) => onChange({ fill, type: columns.find(({ name }) => name === fill)?.type ?? value.type })}
        />
      </Columns>
      {stored === undefined && (
        <p className="text-sm text-faint">
          The key type must be the job's own. Flink refuses to restore keys of another type.
        </p>
      )}
      <Notices tone="bad" texts={[error]} />
    </>
  );
}
