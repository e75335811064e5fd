import type { ReactNode } from "react";
import type { Field } from "@/lib/sql/view/fields";
import { classes } from "../format";

interface FieldSelectProps {
  label: string;
  fields: Field[];
  value: string;
  /** What an empty value stands for, if there may be one. */
  none?: string;
  className?: string;
  onChange(name: string): void;
}

export function FieldSelect({ label, fields, value, none, className, onChange }: FieldSelectProps): ReactNode {
  const columns = [...new Set(fields.map(({ column }) => column))];
  const option = ({ name }: Pick<Field, "name">): ReactNode => (
    <option key={name} value={name}>
      {name}
    </option>
  );
  return (
    <select
      aria-label={label}
      className={classes("field h-7 py-0", className)}
      value={value}
      onChange={({ target }) => onChange(target.value)}
    >
      {none !== undefined && <option value="">{none}</option>}
      {value !== "" && !fields.some(({ name }) => name === value) && option({ name: value })}
      {columns.map((column) => {
        const own = fields.filter((field) => field.column === column);
        return own.length === 1 ? (
          own.map(option)
        ) : (
          <optgroup key={`column ${column?.name}`} label={column?.name}>
            {own.map(option)}
          </optgroup>
        );
      })}
    </select>
  );
}
