import { Plus, X } from "lucide-react";
import { useState, type ReactNode } from "react";
import { hasParts, type Field } from "@/lib/sql/view/fields";
import { quoteName, quoteText } from "@/lib/sql/names";
import type { TableOutline } from "@/lib/tables/model";
import { describeType, findType } from "@/lib/values/type";
import type { Value } from "@/lib/values/value";
import type { Change, TimeDomain } from "@/lib/write/model";
import { refusalOf } from "../api";
import { StagePanel } from "../evolve/stage-panel";
import type { TableReference } from "../state/session";
import { Button, IconButton } from "../ui/button";
import { isEditable, keyOf } from "../values/entered";
import { FieldSelect } from "./field-select";

export interface RepairFormProps {
  shown: TableReference;
  fields: Field[];
  /** Absent for every row. */
  where?: string;
  onStaged(): void;
}

const TIME_HINT = "2025-01-31 23:59:00 UTC, or epoch milliseconds";

/** `keyed` is the default, and goes unsaid. */
function addressOf({ operator, table }: TableReference): { operator: string; table?: string } {
  return { operator: operator.hash, ...(table.kind !== "keyed" && { table: table.kind }) };
}

function isAssignable({ column, path, isCount, type }: Field): boolean {
  const isOpen = column?.stateKind !== undefined || column?.role === "timestamp";
  return isOpen && !isCount && !path.includes(null) && isEditable(type);
}

/** How an expression reads the field's old value. */
function oldValueSql({ column, path }: Field): string {
  const name = (text: string): string => (/^[a-z]\w*$/i.test(text) ? text : quoteName(text));
  const steps = path.map((step) => (/^[a-z]\w*$/i.test(String(step)) ? `.${step}` : `[${quoteText(String(step))}]`));
  return name(column?.name ?? "") + steps.join("");
}

export function UpdateForm({ shown, fields, where, onStaged }: RepairFormProps): ReactNode {
  const assignable = fields.filter(isAssignable);
  const blank = (taken: string[]): [string, string] => {
    const free = assignable.filter(({ name }) => !taken.includes(name));
    return [(free.find(({ type }) => !hasParts(type)) ?? free[0] ?? assignable[0])?.name ?? "", ""];
  };
  const [assignments, setAssignments] = useState([blank([])]);
  const names = assignments.map(([name]) => name);
  const isTwice = new Set(names).size < names.length;
  const isReady = !isTwice && assignments.every(([, text]) => text.trim() !== "");
  const change: Change = {
    op: "update",
    ...addressOf(shown),
    set: Object.fromEntries(assignments),
    ...(where && { where }),
  };
  return (
    <>
      <p className="text-sm text-muted">
        {where === undefined ? "In every row of the table, set" : "In the rows that match the filter, set"}
      </p>
      <div className="space-y-1.5">
        {assignments.map(([name, text], index) => {
          const field = assignable.find((one) => one.name === name);
          return (
            <div key={index} role="group" aria-label={`Assignment ${index + 1}`} className="flex items-center gap-1.5">
              <FieldSelect
                label="Set"
                className="w-48! shrink-0"
                fields={assignable}
                value={name}
                onChange={(chosen) => setAssignments(assignments.with(index, [chosen, text]))}
              />
              =
              <input
                aria-label="New value"
                className="field"
                spellCheck={false}
                placeholder={field && `${describeType(field.type)} in SQL; the old one is ${oldValueSql(field)}`}
                value={text}
                onChange={({ target }) => setAssignments(assignments.with(index, [name, target.value]))}
              />
              {assignments.length > 1 && (
                <IconButton icon={X} label="Remove" onClick={() => setAssignments(assignments.toSpliced(index, 1))} />
              )}
            </div>
          );
        })}
        {assignable.length > assignments.length && (
          <Button look="quiet" icon={Plus} onClick={() => setAssignments([...assignments, blank(names)])}>
            Set another
          </Button>
        )}
      </div>
      <StagePanel
        changes={isReady ? [change] : []}
        hint={isTwice ? "Each field can be set once." : "Give a value, such as 0, 'text' or NULL, or an expression."}
        onStaged={onStaged}
      />
    </>
  );
}

export function DeleteForm({ shown, where = "true", onStaged }: RepairFormProps): ReactNode {
  return <StagePanel changes={[{ op: "delete", ...addressOf(shown), where }]} onStaged={onStaged} />;
}

/** The time, or what the field still needs. */
function readTime(text: string): { time?: Value; hint?: string } {
  try {
    return text.trim() === "" ? { hint: "Give a time." } : { time: keyOf({ kind: "long", unit: "epoch-ms" }, text) };
  } catch (error) {
    return { hint: refusalOf(error).reason };
  }
}

function TimeInput({
  label,
  text,
  onChange,
}: {
  label: string;
  text: string;
  onChange(text: string): void;
}): ReactNode {
  return (
    <input
      aria-label={label}
      className="field"
      spellCheck={false}
      placeholder={TIME_HINT}
      value={text}
      onChange={({ target }) => onChange(target.value)}
    />
  );
}

export function expiringStates({ columns }: TableOutline): string[] {
  const hasTtl = ({ type }: TableOutline["columns"][number]): unknown =>
    findType(type, (inner) => inner.kind === "record" && inner.role === "ttl");
  return columns.filter((column) => column.stateKind && hasTtl(column)).map(({ name }) => name);
}

export function PurgeForm({ shown, onStaged }: RepairFormProps): ReactNode {
  const expiring = expiringStates(shown.table);
  const [text, setText] = useState("");
  const [spared, setSpared] = useState<string[]>([]);
  const states = expiring.filter((name) => !spared.includes(name));
  const { time: before, hint = "Choose a state." } = readTime(text);
  const isReady = before !== undefined && states.length > 0;
  return (
    <>
      <div className="flex items-center gap-2 text-sm whitespace-nowrap">
        Not accessed since
        <TimeInput label="Not accessed since" text={text} onChange={setText} />
      </div>
      <div role="group" aria-label="States" className="flex flex-wrap gap-x-4 gap-y-1 text-sm">
        {expiring.map((name) => (
          <label key={name} className="flex items-center gap-1.5 font-mono">
            <input
              type="checkbox"
              checked={states.includes(name)}
              onChange={({ target }) =>
                setSpared(target.checked ? spared.filter((one) => one !== name) : [...spared, name])
              }
            />
            {name}
          </label>
        ))}
      </div>
      <StagePanel
        changes={isReady ? [{ op: "purge", operator: shown.operator.hash, before, states }] : []}
        hint={hint}
        onStaged={onStaged}
      />
    </>
  );
}

export function DeleteTimersForm({ shown, onStaged }: RepairFormProps): ReactNode {
  const [text, setText] = useState("");
  const [side, setSide] = useState("before");
  const [domain, setDomain] = useState("");
  const { time, hint } = readTime(text);
  const change: Change = {
    op: "deleteTimers",
    operator: shown.operator.hash,
    [side]: time,
    ...(domain && { domain: domain as TimeDomain }),
  };
  const select = "field h-7 w-auto! shrink-0 py-0 font-sans";
  return (
    <>
      <div className="flex items-center gap-1.5">
        <select
          aria-label="Domain"
          className={select}
          value={domain}
          onChange={({ target }) => setDomain(target.value)}
        >
          <option value="">All timers</option>
          <option value="event">Event time</option>
          <option value="processing">Processing time</option>
        </select>
        <select aria-label="Side" className={select} value={side} onChange={({ target }) => setSide(target.value)}>
          <option>before</option>
          <option>after</option>
        </select>
        <TimeInput label="Time" text={text} onChange={setText} />
      </div>
      <StagePanel changes={time === undefined ? [] : [change]} hint={hint} onStaged={onStaged} />
    </>
  );
}
