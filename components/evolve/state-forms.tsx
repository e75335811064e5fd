import { useState, type ReactNode } from "react";
import type { Change, StatePart } from "@/lib/write/model";
import type { EvolvingOperator } from "@/server/protocol";
import { Checklist, Field, stateItems, TextField, type FormProps } from "./fields";
import { StagePanel } from "./stage-panel";

/** The scope is given only where the name does not tell. */
function addressOf({ id, parts }: EvolvingOperator, { name, scope }: StatePart): { operator: string; state: string } {
  return { operator: id, state: name, ...(parts.filter((part) => part.name === name).length > 1 && { scope }) };
}

export function removalsOf(operator: EvolvingOperator, names: string[]): Change[] {
  const parts = operator.parts.filter(({ name }) => names.includes(name));
  return parts.map((part) => ({ op: "removeState", ...addressOf(operator, part) }));
}

export function RenameStateForm({ operator }: FormProps): ReactNode {
  const parts = operator.parts.filter(({ scope }) => scope !== "coordinator");
  const [index, setIndex] = useState(0);
  const [to, setTo] = useState("");
  const part = parts.at(index);
  return (
    <>
      <Field label="State">
        <select className="field" value={index} onChange={({ target }) => setIndex(Number(target.value))}>
          {parts.map(({ name, about }, at) => (
            <option key={at} value={at}>
              {name} ({about})
            </option>
          ))}
        </select>
      </Field>
      <TextField label="New name" placeholder="As in the new job's descriptor" value={to} onChange={setTo} />
      <StagePanel
        changes={part && to !== "" ? [{ op: "renameState", ...addressOf(operator, part), to }] : undefined}
        hint={part ? "Type the new name." : "This operator has no state to rename."}
        onStaged={() => setTo("")}
      />
    </>
  );
}

export function RemoveStateForm({ operator }: FormProps): ReactNode {
  const [chosen, setChosen] = useState<string[]>([]);
  return (
    <>
      <Checklist label="States to remove" items={stateItems(operator)} chosen={chosen} onChange={setChosen} />
      <StagePanel changes={removalsOf(operator, chosen)} hint="Choose a state." onStaged={() => setChosen([])} />
    </>
  );
}
