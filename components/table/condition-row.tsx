import { X } from "lucide-react";
import type { ReactNode } from "react";
import { hasParts, isUntyped, type Field } from "@/lib/sql/view/fields";
import { TESTS, type Condition, type Test } from "@/lib/sql/view/model";
import { describeType, isTextType, type ValueType } from "@/lib/values/type";
import { IconButton } from "../ui/button";
import { FieldSelect } from "./field-select";

const NULL_TESTS: Test[] = ["is null", "is not null"];
const TEST_NAMES: Partial<Record<Test, string>> = { "!=": "≠", "<=": "≤", ">=": "≥" };

function testsOf(type?: ValueType): readonly Test[] {
  if (!type || isUntyped(type) || isTextType(type)) return TESTS;
  if (hasParts(type) || type.kind === "opaque" || type.kind === "void") return NULL_TESTS;
  if (type.kind === "boolean" || type.kind === "bytes") return ["=", "!=", ...NULL_TESTS];
  return TESTS.filter((test) => test !== "contains" && test !== "starts with");
}

function choicesOf(type?: ValueType): string[] | undefined {
  return type?.kind === "enum" ? type.symbols : type?.kind === "boolean" ? ["true", "false"] : undefined;
}

/** A condition on this field, with as much of `like` as suits it. */
export function conditionOn(field: Field, like: Partial<Condition> = {}): Condition {
  const tests = testsOf(field.type);
  const test = tests.find((one) => one === like.test) ?? tests[0];
  if (NULL_TESTS.includes(test)) return { field: field.name, test };
  const choices = test === "=" || test === "!=" ? choicesOf(field.type) : undefined;
  const value = String(like.value ?? "");
  return { field: field.name, test, value: choices && !choices.includes(value) ? choices[0] : value };
}

function hintOf(type?: ValueType): string {
  if (type?.unit || type?.kind === "instant") return "2025-01-31 23:59:00 UTC";
  return type?.kind === "bytes" ? "hex" : type ? describeType(type) : "";
}

interface ConditionRowProps {
  condition: Condition;
  fields: Field[];
  onChange(condition: Condition): void;
  onRemove(): void;
}

export function ConditionRow({ condition, fields, onChange, onRemove }: ConditionRowProps): ReactNode {
  const { field: name, test, value = "" } = condition;
  const fieldNamed = (wanted: string): Field =>
    fields.find((field) => field.name === wanted) ?? { name: wanted, path: [], type: { kind: "dynamic" } };
  const field = fieldNamed(name);
  const choices = test === "=" || test === "!=" ? choicesOf(field.type) : undefined;
  const input = {
    "aria-label": "Value",
    className: "field h-7 max-w-64 flex-1 py-0",
    value: String(value),
    onChange: ({ target }: { target: { value: string } }) => onChange({ ...condition, value: target.value }),
  };
  return (
    <>
      <FieldSelect
        label="Field"
        className="w-56! shrink-0"
        fields={fields}
        value={name}
        onChange={(chosen) => onChange(conditionOn(fieldNamed(chosen), NULL_TESTS.includes(test) ? {} : condition))}
      />
      <select
        aria-label="Test"
        className="field h-7 w-28! shrink-0 py-0 font-sans"
        value={test}
        onChange={({ target }) => onChange(conditionOn(field, { value, test: target.value as Test }))}
      >
        {[...new Set([...testsOf(field.type), test])].map((one) => (
          <option key={one} value={one}>
            {TEST_NAMES[one] ?? one}
          </option>
        ))}
      </select>
      {NULL_TESTS.includes(test) ? null : choices ? (
        <select {...input}>
          {[...new Set([...choices, String(value)])].map((choice) => (
            <option key={choice}>{choice}</option>
          ))}
        </select>
      ) : (
        <input {...input} autoFocus={value === ""} spellCheck={false} placeholder={hintOf(field.type)} />
      )}
      {field.path.includes(null) && <span className="shrink-0 text-xs text-faint">for any item</span>}
      <IconButton icon={X} label="Remove this condition" onClick={onRemove} />
    </>
  );
}
