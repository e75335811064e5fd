import type { ReactNode } from "react";
import { describeType, supportOf } from "@/lib/values/type";
import { formatPath, type ValuePath } from "@/lib/values/value";
import { blankOf, type Entered } from "./entered";
import { fieldsOf } from "./parts";
import { SupportMark } from "./support-mark";
import { NullToggle, ValueInput, type InputProps } from "./value-input";

/** Labels narrow as they are indented, so that the inputs line up. */
const LABEL_WIDTH = 220;
const INDENT = 17;

interface FormProps extends Omit<InputProps, "isInvalid"> {
  path: ValuePath;
  /** Where the last refusal points. */
  faultPath?: ValuePath;
}

function ClassPicker({ label, type, entered, onChange }: InputProps): ReactNode {
  if (type.kind !== "record" || !type.subclasses?.length || entered.form !== "fields")
    return <span className="flex-1" />;
  const options = [type, ...type.subclasses];
  return (
    <select
      aria-label={`Class of ${label}`}
      className="field h-7"
      value={options.findIndex(({ name }) => name === entered.type.name)}
      onChange={(event) => {
        const chosen = options[Number(event.target.value)];
        onChange(blankOf(chosen, chosen === type ? {} : { $class: chosen.name ?? "" }));
      }}
    >
      {options.map((option, index) => (
        <option key={index} value={index}>
          {option.name}
        </option>
      ))}
    </select>
  );
}

export function RecordFields({
  entered,
  path,
  faultPath,
  onChange,
}: Omit<FormProps, "label" | "type"> & { entered: Entered & { form: "fields" } }): ReactNode {
  return fieldsOf(entered.type).map(({ name, type }, index) => (
    <ValueForm
      key={name}
      label={name}
      type={type}
      path={[...path, name]}
      faultPath={faultPath}
      entered={entered.fields[index]}
      onChange={(field) => onChange({ ...entered, fields: entered.fields.with(index, field) })}
    />
  ));
}

/** A labelled row for one value, and for a record, the rows of its fields below. */
export function ValueForm({ path, faultPath, ...props }: FormProps): ReactNode {
  const { label, type, entered, onChange } = props;
  const input = { ...props, label: path.length > 0 ? formatPath(path) : label };
  const isInvalid = faultPath !== undefined && path.every((step, index) => step === faultPath[index]);
  return (
    <div>
      <div className="flex items-start gap-1.5 py-1">
        <div
          className="flex h-7 min-w-24 shrink-0 items-center gap-1.5 text-sm"
          style={{ width: LABEL_WIDTH - path.length * INDENT }}
        >
          <span className="truncate font-medium" title={label}>
            {label}
          </span>
          <span className="min-w-6 flex-1 truncate text-xs text-faint" title={describeType(type)}>
            {describeType(type)}
          </span>
          {entered.form === "fixed" && <SupportMark support={supportOf(type)} />}
        </div>
        {entered.form === "fields" ? <ClassPicker {...input} /> : <ValueInput {...input} isInvalid={isInvalid} />}
        <NullToggle {...input} />
      </div>
      {entered.form === "fields" && (
        <div className="ml-1 border-l pl-3">
          <RecordFields entered={entered} path={path} faultPath={faultPath} onChange={onChange} />
        </div>
      )}
    </div>
  );
}
