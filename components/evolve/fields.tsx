import type { ComponentProps, ReactNode } from "react";
import type { EvolvingOperator } from "@/server/protocol";
import { Notices } from "../ui/notice";

/** What each form of the Evolve screen is given. */
export interface FormProps {
  /** As the draft leaves them. There is at least one. */
  operators: EvolvingOperator[];
  /** The one that is chosen at the top of the form. */
  operator: EvolvingOperator;
}

export function Field({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <label className="block max-w-120">
      <span className="mb-1 block text-sm font-medium">{label}</span>
      {children}
    </label>
  );
}

interface TextFieldProps extends Omit<ComponentProps<"input">, "onChange"> {
  label: string;
  onChange(text: string): void;
}

export function TextField({ label, onChange, ...props }: TextFieldProps): ReactNode {
  return (
    <Field label={label}>
      <input className="field" spellCheck={false} onChange={({ target }) => onChange(target.value)} {...props} />
    </Field>
  );
}

interface OperatorFieldProps {
  label?: string;
  operators: EvolvingOperator[];
  value?: EvolvingOperator;
  onChange(id: string): void;
}

export function OperatorField({ label = "Operator", operators, value, onChange }: OperatorFieldProps): ReactNode {
  return (
    <>
      <Field label={label}>
        <select className="field" value={value?.id ?? ""} onChange={({ target }) => onChange(target.value)}>
          {!value && <option value="">Choose one</option>}
          {operators.map((operator) => (
            <option key={operator.id} value={operator.id}>
              {operator.label} ({operator.parts.map(({ name }) => name).join(", ") || "no state"})
            </option>
          ))}
        </select>
      </Field>
      <Notices tone="warn" texts={[value?.problem]} />
    </>
  );
}

interface ChecklistProps {
  label: string;
  items: { id: string; name: string; about: string }[];
  chosen: string[];
  onChange(chosen: string[]): void;
}

export function Checklist({ label, items, chosen, onChange }: ChecklistProps): ReactNode {
  const isAll = items.length > 0 && items.every(({ id }) => chosen.includes(id));
  return (
    <div role="group" aria-label={label} className="card max-w-160">
      <label className="flex items-center gap-2.5 bg-panel px-3 py-1.5 text-sm font-medium">
        <input
          type="checkbox"
          aria-label="All"
          checked={isAll}
          onChange={() => onChange(isAll ? [] : items.map(({ id }) => id))}
        />
        {label}
      </label>
      <div className="max-h-64 overflow-y-auto">
        {items.length === 0 && <p className="border-t px-3 py-1.5 text-sm text-faint">There are none.</p>}
        {items.map(({ id, name, about }) => (
          <label key={id} className="flex items-center gap-2.5 border-t px-3 py-1.5 text-sm hover:bg-hover">
            <input
              type="checkbox"
              checked={chosen.includes(id)}
              onChange={({ target }) => onChange(target.checked ? [...chosen, id] : chosen.filter((one) => one !== id))}
            />
            <span className="max-w-2/3 shrink-0 truncate font-mono">{name}</span>
            <span className="flex-1 truncate text-right text-faint" title={about}>
              {about}
            </span>
          </label>
        ))}
      </div>
    </div>
  );
}

/** A change names states without their scope, so two of one name are one item. */
export function stateItems({ parts }: EvolvingOperator): ChecklistProps["items"] {
  return [...new Map(parts.map(({ name, about }) => [name, { id: name, name, about }])).values()];
}
