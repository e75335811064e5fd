import { Plus } from "lucide-react";
import { useId, type ReactNode } from "react";
import { ask } from "../state/session";
import { Button } from "../ui/button";
import { Notices } from "../ui/notice";
import { useRequest } from "../use-request";
import type { CodecForm, FieldsProps, PastedClass } from "./form";

const PREFIXES: Record<CodecForm["prefix"], string> = {
  none: "None",
  int32: "int32 (writeInt)",
  uint16: "uint16 (writeShort, writeUTF)",
  varint: "varint",
};
const SOURCE_BOX = "field field-sizing-content block max-h-40 min-h-24 resize-none";

function Field({ label, children }: { label: string; children(id: string): ReactNode }): ReactNode {
  const id = useId();
  return (
    <div className="min-w-0 flex-1">
      <label htmlFor={id} className="caption mb-1 block">
        {label}
      </label>
      {children(id)}
    </div>
  );
}

interface TextFieldProps {
  label: string;
  placeholder: string;
  value: string;
  isSource?: boolean;
  onChange(value: string): void;
}

function TextField({ label, isSource, onChange, ...props }: TextFieldProps): ReactNode {
  const Box = isSource ? "textarea" : "input";
  return (
    <Field label={label}>
      {(id) => (
        <Box
          id={id}
          className={isSource ? SOURCE_BOX : "field"}
          spellCheck={false}
          autoComplete="off"
          onChange={(event) => onChange(event.target.value)}
          {...props}
        />
      )}
    </Field>
  );
}

function numbered(label: string, index: number): string {
  return index === 0 ? label : `${label} ${index + 1}`;
}

export function PrefixFields({ form, change }: FieldsProps): ReactNode {
  return (
    <div className="flex gap-3">
      <Field label="Length prefix">
        {(id) => (
          <select
            id={id}
            className="field h-7"
            value={form.prefix}
            onChange={({ target }) => change({ prefix: target.value as CodecForm["prefix"] })}
          >
            {Object.entries(PREFIXES).map(([prefix, label]) => (
              <option key={prefix} value={prefix}>
                {label}
              </option>
            ))}
          </select>
        )}
      </Field>
      <TextField
        label="Fixed bytes before it, in hex"
        placeholder="None"
        value={form.header}
        onChange={(header) => change({ header })}
      />
    </div>
  );
}

export function ProtobufFields({ form: { protos, message }, change }: FieldsProps): ReactNode {
  const { latest = [], error } = useRequest(JSON.stringify(protos), (signal) =>
    ask("proto-messages", { protos }, signal),
  );
  return (
    <>
      {protos.map((text, index) => (
        <TextField
          key={index}
          isSource
          label={numbered(".proto file", index)}
          placeholder={'syntax = "proto3";\nmessage Order { … }'}
          value={text}
          onChange={(typed) => change({ protos: protos.with(index, typed) })}
        />
      ))}
      <Notices tone="bad" texts={[error]} />
      <div className="flex items-end gap-3">
        <Field label="Message">
          {(id) => (
            <select
              id={id}
              className="field h-7"
              value={message}
              onChange={({ target }) => change({ message: target.value })}
            >
              <option value="">Raw fields, by number</option>
              {[...new Set([...latest, message])].filter(Boolean).map((name) => (
                <option key={name}>{name}</option>
              ))}
            </select>
          )}
        </Field>
        <Button look="quiet" icon={Plus} onClick={() => change({ protos: [...protos, ""] })}>
          Add an imported file
        </Button>
      </div>
    </>
  );
}

export function ClassFields({ form: { classes }, change }: FieldsProps): ReactNode {
  const revise = (index: number, part: Partial<PastedClass>): void =>
    change({ classes: classes.with(index, { ...classes[index], ...part }) });
  return (
    <>
      {classes.map(({ name, source, final }, index) => (
        <div key={index} className="space-y-3">
          <div className="flex items-end gap-3">
            <TextField
              label={numbered("Class name", index)}
              placeholder="com.example.Order"
              value={name}
              onChange={(typed) => revise(index, { name: typed })}
            />
            <label className="flex h-7 items-center gap-2 text-sm" title="For a list of fields. Source says so itself.">
              <input
                type="checkbox"
                checked={final}
                onChange={({ target }) => revise(index, { final: target.checked })}
              />
              The class is final
            </label>
          </div>
          <TextField
            isSource
            label={numbered("Java source or fields", index)}
            placeholder={"String id\nlong price\nList<String> notes"}
            value={source}
            onChange={(typed) => revise(index, { source: typed })}
          />
        </div>
      ))}
      <div className="flex items-start gap-3">
        <p className="flex-1 text-sm text-muted">
          Give the real field names. Kryo stores fields sorted by name, so wrong names can swap two fields and still
          fit.
        </p>
        <Button
          look="quiet"
          icon={Plus}
          onClick={() => change({ classes: [...classes, { name: "", source: "", final: false }] })}
        >
          Add a class
        </Button>
      </div>
    </>
  );
}

export function JarField({ form, change }: FieldsProps): ReactNode {
  return (
    <>
      <TextField
        label="Path of the jar"
        placeholder="/opt/flink/usrlib/job.jar"
        value={form.jar}
        onChange={(jar) => change({ jar })}
      />
      <p className="text-sm text-muted">
        The server reads it. Use the jar that wrote this snapshot. Its class files are parsed, and never run.
      </p>
    </>
  );
}
