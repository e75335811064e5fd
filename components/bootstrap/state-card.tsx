import { X } from "lucide-react";
import { useId, type ReactNode } from "react";
import type { ShapeKind } from "@/lib/backends/state-shape";
import type { SourceColumn } from "@/lib/write/bootstrap/describe-source";
import type { ImportTarget } from "@/server/routes/bootstrap";
import { TextField } from "../evolve/fields";
import { CodeField, JavaDescriptor, KEYED_KINDS, partsOfKind, Toggle } from "../retype/type-fields";
import { IconButton } from "../ui/button";
import { Badge, Notices } from "../ui/notice";
import { Choice, ClassHint, Columns, FillField } from "./fields";
import { hasKeys, isOperatorState, shapeOfForm, type StateForm } from "./form";
import { CopyType, stateChoices, useShape } from "./target-step";

interface StateCardProps {
  state: StateForm;
  columns: SourceColumn[];
  /** The states of the table that rows go into. */
  stored: ImportTarget["states"];
  operators: ImportTarget[];
  isAlone: boolean;
  onChange(fields: Partial<StateForm>): void;
  onRemove?(): void;
}

export function StateCard({
  state,
  columns,
  stored,
  operators,
  isAlone,
  onChange,
  onRemove,
}: StateCardProps): ReactNode {
  const names = useId();
  const shape = shapeOfForm(state, stored);
  const isStored = stored.some(({ name }) => name === state.name);
  const { data, latest, error } = useShape(shape);
  const { kind } = shape;
  const isCollection = kind === "list" || kind === "map";
  const isWhole = isCollection && !state.isByItem;
  const choices = stateChoices(operators);
  return (
    <li className="card relative space-y-2 p-3">
      <div className="absolute top-2 right-2 flex items-center gap-1">
        <Badge tone={isStored ? "plain" : "good"}>{isStored ? `stored ${kind} state` : "new"}</Badge>
        {onRemove && <IconButton small icon={X} label="Leave this state out" onClick={onRemove} />}
      </div>
      <Columns>
        <TextField
          label="State"
          list={names}
          placeholder="As in the job's descriptor"
          value={state.name}
          onChange={(name) => onChange({ name })}
        />
        {!isStored && !isOperatorState(kind) && (
          <Choice<ShapeKind>
            label="Kind"
            value={kind}
            options={KEYED_KINDS}
            onChange={(chosen) => onChange({ kind: chosen, isByItem: true })}
          />
        )}
        {!isStored && (
          <CopyType
            label="Copy the type from"
            choices={choices}
            onCopy={({ kind: copied, type, keyType = state.keyType, ttl }) =>
              onChange({
                type,
                keyType,
                ...(!isOperatorState(kind) && !isOperatorState(copied) && { kind: copied, ttl }),
              })
            }
          />
        )}
        {isCollection && (
          <Choice
            label="A row holds"
            value={state.isByItem ? "item" : "whole"}
            options={{ whole: `The whole ${kind}, as JSON`, item: kind === "list" ? "One element" : "One entry" }}
            onChange={(holds) => onChange({ isByItem: holds === "item" })}
          />
        )}
        {hasKeys(kind) && !isStored && (
          <TextField label="Type of the keys" value={shape.keyType} onChange={(keyType) => onChange({ keyType })} />
        )}
        {hasKeys(kind) && !isWhole && (
          <FillField
            label="Column of the keys"
            columns={columns}
            fields={data?.keyFields}
            value={state.entryKey}
            onChange={(entryKey) => onChange({ entryKey })}
          />
        )}
        {isStored ? (
          <TextField
            label={`Type${partsOfKind(kind)}`}
            disabled
            title={shape.type}
            value={shape.type}
            onChange={() => undefined}
          />
        ) : (
          <div className="col-span-2">
            <CodeField label={`Type${partsOfKind(kind)}`} value={state.type} onChange={(type) => onChange({ type })} />
          </div>
        )}
        <FillField
          label="Column"
          columns={columns}
          fields={isWhole ? [] : data?.fields}
          value={state.value}
          onChange={(value) => onChange({ value })}
        />
      </Columns>
      <datalist id={names}>
        {stored.map(({ name }) => (
          <option key={name} value={name} />
        ))}
      </datalist>
      {!isStored && !isOperatorState(kind) && (
        <Toggle label="With a time to live" value={state.ttl ?? false} onChange={(ttl) => onChange({ ttl })} />
      )}
      <Notices tone="bad" texts={[error]} />
      {!isStored && <ClassHint type={shape.type} />}
      <JavaDescriptor java={latest?.java} open={isAlone} />
    </li>
  );
}
