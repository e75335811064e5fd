import { Combine, Plus } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { SourceColumn } from "@/lib/write/bootstrap/describe-source";
import { StagePanel } from "../evolve/stage-panel";
import { Spellings, Toggle } from "../retype/type-fields";
import { Button } from "../ui/button";
import { Choice, Columns, FillField, Step } from "./fields";
import { combined, importChanges, isOperatorState, newState, proposeImport, storedStates } from "./form";
import type { ImportForm, Into, Source, StateForm } from "./form";
import { SourceStep } from "./source-step";
import { StateCard } from "./state-card";
import { KeyFields, TargetStep, useTargets, type Targets } from "./target-step";

const TABLES = {
  keyed: "Keyed state",
  timers: "Timers",
  "operator-list": "An operator list",
  union: "A union list",
  broadcast: "Broadcast state",
};
const RULES = {
  error: "Refuse the import",
  first: "Keep the first",
  last: "Keep the last",
  append: "Append lists and maps",
  sum: "Add them up",
  min: "Keep the smallest",
  max: "Keep the largest",
};
const DOMAINS = { "": "From the column domain", event: "Event time", processing: "Processing time" };

interface MappingProps {
  source: Source;
  columns: SourceColumn[];
  targets: Targets;
  into: Into;
  onStaged(): void;
}

function Mapping({ source, columns, targets, into, onStaged }: MappingProps): ReactNode {
  const { target, operators } = targets;
  const [form, setForm] = useState(() => proposeImport(columns, target, into));
  const change = (fields: Partial<ImportForm>): void => setForm((before) => ({ ...before, ...fields }));
  const changeState = (id: number, fields: Partial<StateForm>): void =>
    setForm((before) => ({
      ...before,
      states: before.states.map((state) => (state.id === id ? { ...state, ...fields } : state)),
    }));
  const nextId = Math.max(-1, ...form.states.map(({ id }) => id)) + 1;
  const hasColumns = into === "keyed" || into === "windows";
  const filling = columns.filter(({ name }) => form.states.some(({ value }) => value === name));

  /** A column that becomes the key fills no state, and the one that was the key is offered as one. */
  function changeKey(key: ImportForm["key"]): void {
    const former =
      hasColumns && key.fill !== form.key.fill ? columns.find(({ name }) => name === form.key.fill) : undefined;
    const swap = (state: StateForm): StateForm =>
      former && state.value === key.fill && state.name === key.fill
        ? newState(state.id, { name: former.name, ...former.state, value: former.name })
        : state;
    change({ key, states: form.states.map(swap) });
  }

  return (
    <>
      <Step number={3} title="Columns and types">
        {!isOperatorState(into) && (
          <KeyFields targets={targets} columns={columns} value={form.key} onChange={changeKey} />
        )}
        {into === "timers" && (
          <Columns>
            <FillField
              label="Time column"
              columns={columns}
              value={form.timestamp}
              onChange={(timestamp) => change({ timestamp: timestamp as string })}
            />
            <Choice
              label="Time domain"
              value={form.domain}
              options={DOMAINS}
              onChange={(domain) => change({ domain })}
            />
          </Columns>
        )}
        <ul aria-label="States" className="space-y-3">
          {form.states.map((state) => (
            <StateCard
              key={state.id}
              state={state}
              columns={columns}
              stored={storedStates(target, into)}
              operators={operators}
              isAlone={form.states.length === 1}
              onChange={(fields) => changeState(state.id, fields)}
              onRemove={
                hasColumns ? () => change({ states: form.states.filter((other) => other !== state) }) : undefined
              }
            />
          ))}
        </ul>
        {hasColumns && (
          <div className="flex gap-2">
            <Button icon={Plus} onClick={() => change({ states: [...form.states, newState(nextId, {})] })}>
              Another state
            </Button>
            {filling.length > 1 && (
              <Button
                icon={Combine}
                onClick={() => change({ states: [newState(nextId, combined(filling, "com.example.Account"))] })}
              >
                Combine into one POJO
              </Button>
            )}
          </div>
        )}
        {into !== "timers" && <Spellings />}
      </Step>
      <Step number={4} title="Check and stage">
        {(hasColumns || into === "broadcast") && (
          <Columns>
            <Choice
              label="Where a key comes twice"
              value={form.onDuplicate}
              options={RULES}
              onChange={(onDuplicate) => change({ onDuplicate })}
            />
          </Columns>
        )}
        {target.stored && (
          <Toggle
            label="Empty what the file fills first"
            value={form.replace}
            onChange={(replace) => change({ replace })}
          />
        )}
        <StagePanel
          changes={importChanges(source, target, form)}
          hint={target.stored || target.uid ? "Give each state a name." : "Give the new operator a UID."}
          onStaged={onStaged}
        />
      </Step>
    </>
  );
}

function Steps({ source, columns, onStaged }: Pick<MappingProps, "source" | "columns" | "onStaged">): ReactNode {
  const targets = useTargets();
  const [chosen, setInto] = useState<Into>("keyed");
  const { stored } = targets.target;
  const into = chosen === "windows" && !stored?.tables.windows ? "keyed" : chosen;
  const options = { ...TABLES, ...(stored?.tables.windows && { windows: "State of windows" }) };
  return (
    <>
      <TargetStep targets={targets}>
        <Choice<Into> label="Rows go into" value={into} options={options} onChange={setInto} />
      </TargetStep>
      <Mapping
        key={`${stored?.id} ${into}`}
        source={source}
        columns={columns}
        targets={targets}
        into={into}
        onStaged={onStaged}
      />
    </>
  );
}

export function ImportWizard(): ReactNode {
  return (
    <SourceStep>
      {(source, columns, finish) => <Steps source={source} columns={columns} onStaged={finish} />}
    </SourceStep>
  );
}
