import { useState, type ReactNode } from "react";
import type { SourceColumn } from "@/lib/write/bootstrap/describe-source";
import { TextField } from "../evolve/fields";
import { StagePanel } from "../evolve/stage-panel";
import { CodeField, JavaDescriptor, Spellings, Toggle } from "../retype/type-fields";
import { Notices } from "../ui/notice";
import { Choice, ClassHint, Columns, FillField, Step } from "./fields";
import type { Source } from "./form";
import { SourceStep } from "./source-step";
import { CopyType, KeyFields, stateChoices, TargetStep, useShape, useTargets, type Targets } from "./target-step";
import { lengthsOf, proposeWindows, storedContentsType, windowsChanges, type WindowsForm } from "./windows-form";

const ASSIGNERS = { tumbling: "Tumbling", sliding: "Sliding", session: "Session", global: "Global" };
const LENGTH_NAMES = {
  size: "Size",
  slide: "Slide",
  gap: "Gap",
  offset: "Offset",
  allowedLateness: "Allowed lateness",
};
const CONTENTS = {
  list: "Buffers events: process, apply",
  reducing: "Reduces: reduce, sum, min, max",
  aggregating: "Aggregates: aggregate",
};
const EVICTORS = { none: "None", count: "CountEvictor", time: "TimeEvictor", other: "Another" };

interface PartProps {
  form: WindowsForm;
  columns: SourceColumn[];
  targets: Targets;
  change(fields: Partial<WindowsForm>): void;
}

function Assigner({ form, columns, change }: PartProps): ReactNode {
  const isGlobal = form.assigner === "global";
  return (
    <>
      <Columns>
        <Choice
          label="Assigner"
          value={form.assigner}
          options={ASSIGNERS}
          onChange={(assigner) => change({ assigner })}
        />
        {!isGlobal && (
          <Choice
            label="Time domain"
            value={form.domain}
            options={{ event: "Event time", processing: "Processing time" }}
            onChange={(domain) => change({ domain })}
          />
        )}
        <FillField
          label="Time column"
          columns={columns}
          value={form.timestamp}
          onChange={(timestamp) => change({ timestamp: timestamp as string })}
        />
        {lengthsOf(form).map((name) => (
          <TextField
            key={name}
            label={LENGTH_NAMES[name]}
            placeholder="Such as 30 s, 5 min, 1 h"
            value={form[name]}
            onChange={(text) => change({ [name]: text })}
          />
        ))}
        <Choice
          label="Trigger"
          value={form.trigger}
          options={{ usual: isGlobal ? "None" : "When the window ends", count: "By count" }}
          onChange={(trigger) => change({ trigger, purging: isGlobal && trigger === "count" })}
        />
        {form.trigger === "count" && (
          <TextField
            label="Events until it fires"
            inputMode="numeric"
            value={form.count}
            onChange={(count) => change({ count })}
          />
        )}
        {!isGlobal && (
          <TextField
            label="Fired up to"
            placeholder="Such as 2025-01-31T12:00:00Z"
            title="The watermark. Without one, every window fires after the restore."
            value={form.watermark}
            onChange={(watermark) => change({ watermark })}
          />
        )}
      </Columns>
      <Toggle
        label="The trigger purges, as that of countWindow(size) does"
        value={form.purging}
        onChange={(purging) => change({ purging })}
      />
    </>
  );
}

function Contents({ form, columns, targets, change }: PartProps): ReactNode {
  const { contents, event, evictor } = form;
  const isBuffered = contents === "list";
  const stored = storedContentsType(targets.target);
  const type = stored ?? (isBuffered ? event.type : form.aggregateType);
  const windowType = form.assigner === "global" ? "GLOBAL_WINDOW" : "TIME_WINDOW";
  const { data, latest, error } = useShape({ name: "window-contents", kind: contents, type, windowType });
  const setType = (text: string): void =>
    change(isBuffered ? { event: { ...event, type: text } } : { aggregateType: text });
  return (
    <>
      <Columns>
        <Choice
          label="The job"
          value={contents}
          options={CONTENTS}
          onChange={(chosen) => change({ contents: chosen })}
        />
        {isBuffered && (
          <Choice
            label="Evictor"
            value={evictor}
            options={EVICTORS}
            onChange={(chosen) => change({ evictor: chosen })}
          />
        )}
        {isBuffered && (evictor === "count" || evictor === "time") && (
          <TextField
            label="It keeps"
            placeholder={evictor === "count" ? "Such as 100" : "Such as 5 min"}
            value={form.evictorLimit}
            onChange={(evictorLimit) => change({ evictorLimit })}
          />
        )}
        {stored === undefined && (
          <CopyType
            label="Copy the type from"
            choices={stateChoices(targets.operators)}
            onCopy={(copy) => setType(copy.type)}
          />
        )}
      </Columns>
      {!isBuffered && (
        <CodeField
          label="SQL aggregate"
          placeholder="sum(amount)"
          value={form.aggregate}
          onChange={(aggregate) => change({ aggregate })}
        />
      )}
      {stored === undefined && (
        <CodeField
          label={contents === "aggregating" ? "Type of the accumulator" : "Type of an event"}
          value={type}
          onChange={setType}
        >
          <Spellings />
        </CodeField>
      )}
      {isBuffered && (
        <Columns>
          <FillField
            label="Column of the event"
            columns={columns}
            fields={data?.fields}
            value={event.value}
            onChange={(value) => change({ event: { ...event, value } })}
          />
        </Columns>
      )}
      <Notices tone="bad" texts={[error]} />
      {stored === undefined && <ClassHint type={type} />}
      <JavaDescriptor java={latest?.java} />
    </>
  );
}

function Steps({
  source,
  columns,
  onStaged,
}: {
  source: Source;
  columns: SourceColumn[];
  onStaged(): void;
}): ReactNode {
  const targets = useTargets();
  const [form, setForm] = useState(() => proposeWindows(columns));
  const change = (fields: Partial<WindowsForm>): void => setForm((before) => ({ ...before, ...fields }));
  const part = { form, columns, targets, change };
  return (
    <>
      <TargetStep targets={targets} />
      <Step number={3} title="Windows">
        <KeyFields targets={targets} columns={columns} value={form.key} onChange={(key) => change({ key })} />
        <Assigner {...part} />
      </Step>
      <Step number={4} title="Contents">
        <Contents {...part} />
      </Step>
      <Step number={5} title="Check and stage">
        {targets.target.stored && (
          <Toggle
            label="Drop the stored windows first"
            value={form.replace}
            onChange={(replace) => change({ replace })}
          />
        )}
        <StagePanel
          changes={windowsChanges(source, targets.target, form)}
          hint="Give the new operator a UID."
          onStaged={onStaged}
        />
      </Step>
    </>
  );
}

export function WindowsWizard(): ReactNode {
  return (
    <SourceStep>
      {(source, columns, finish) => <Steps source={source} columns={columns} onStaged={finish} />}
    </SourceStep>
  );
}
