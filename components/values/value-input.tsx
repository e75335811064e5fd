import type { KeyboardEvent, ReactNode } from "react";
import type { ValueType } from "@/lib/values/type";
import { classes } from "../format";
import { blankOf, isEditable, NULL_ENTERED, type Entered } from "./entered";
import { ValuePreview } from "./value-preview";

const PLACEHOLDERS: Partial<Record<ValueType["kind"], string>> = {
  bytes: "Hex, such as 0a ff",
  decimal: "12.50",
  date: "2025-01-31",
  time: "12:00:00",
  datetime: "2025-01-31T12:00:00",
  instant: "2025-01-31T12:00:00Z",
};

export interface InputProps {
  label: string;
  type: ValueType;
  entered: Entered;
  isInvalid?: boolean;
  onChange(entered: Entered): void;
}

/** Enter accepts, except in JSON of many lines, where that takes Mod+Enter. Shift+Enter breaks a line. */
function submitOnEnter(event: KeyboardEvent<HTMLTextAreaElement | HTMLSelectElement>): void {
  const { key, shiftKey, ctrlKey, metaKey, currentTarget, nativeEvent } = event;
  const wantsLine = shiftKey || (currentTarget.dataset.multiline === "true" && !ctrlKey && !metaKey);
  if (key !== "Enter" || wantsLine || nativeEvent.isComposing) return;
  event.preventDefault();
  currentTarget.form?.requestSubmit();
}

/** The control for any value but a record. */
export function ValueInput({ label, type, entered, isInvalid, onChange }: InputProps): ReactNode {
  if (entered.form === "fields") return null;
  if (entered.form === "fixed") {
    return (
      <span className="field truncate border-line bg-panel">
        <ValuePreview type={type} value={entered.value} />
      </span>
    );
  }
  const shared = { "aria-label": label, "aria-invalid": isInvalid, value: entered.text, onKeyDown: submitOnEnter };
  const setText = (text: string): void => onChange({ ...entered, text });
  const choices = type.kind === "boolean" ? ["true", "false"] : type.kind === "enum" ? type.symbols : undefined;
  if (choices && entered.form === "text") {
    return (
      <select {...shared} className="field h-7" onChange={(event) => setText(event.target.value)}>
        {choices.map((choice) => (
          <option key={choice} value={choice}>
            {choice}
          </option>
        ))}
      </select>
    );
  }
  return (
    <textarea
      {...shared}
      rows={1}
      spellCheck={false}
      data-multiline={entered.form === "json" && entered.text.includes("\n")}
      placeholder={
        entered.form === "json" ? "JSON" : type.unit ? "2025-01-31 12:00:00 UTC, or epoch ms" : PLACEHOLDERS[type.kind]
      }
      className="field field-sizing-content max-h-72 resize-none"
      onChange={(event) => setText(event.target.value)}
    />
  );
}

export function NullToggle({ label, type, entered, onChange }: InputProps): ReactNode {
  const isNull = entered.form === "fixed" && entered.value === null;
  if ((!type.nullable && !isNull) || !isEditable(type) || (entered.form === "fixed" && !isNull)) return null;
  return (
    <button
      type="button"
      aria-label={`${label} is null`}
      aria-pressed={isNull}
      title={isNull ? "Give it a value" : "Make it null"}
      className={classes(
        "h-7 shrink-0 rounded-md border px-1.5 font-mono text-xs",
        isNull ? "border-accent bg-accent-soft text-accent" : "bg-surface text-faint hover:text-ink",
      )}
      onClick={() => onChange(isNull ? blankOf(type) : NULL_ENTERED)}
    >
      null
    </button>
  );
}
