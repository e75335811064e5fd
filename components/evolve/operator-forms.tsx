import { FolderOpen } from "lucide-react";
import { useState, type ReactNode } from "react";
import { isOperatorHash } from "@/lib/metadata/operator-id";
import type { Change } from "@/lib/write/model";
import type { EvolvingOperator } from "@/server/protocol";
import { ask } from "../state/session";
import { Button } from "../ui/button";
import { Notices } from "../ui/notice";
import { useAction } from "../use-action";
import { Checklist, OperatorField, stateItems, TextField, type FormProps } from "./fields";
import { StagePanel } from "./stage-panel";
import { removalsOf } from "./state-forms";

/** `from` is the snapshot that holds the operator, if it is another. */
export function CopyForm({ operator, from }: { operator: EvolvingOperator; from?: string }): ReactNode {
  const items = stateItems(operator);
  const [name, setName] = useState("");
  const [chosen, setChosen] = useState(items.map(({ id }) => id));
  const [isMove, setMove] = useState(false);
  const states = items.map(({ id }) => id).filter((id) => chosen.includes(id));
  const copy: Change = {
    op: "copyOperator",
    operator: operator.id,
    ...(from !== undefined && { from }),
    ...(name !== "" && (isOperatorHash(name) ? { hash: name } : { uid: name })),
    ...(states.length < items.length && { states }),
  };
  const isNamed = name !== "" || from !== undefined;
  const isReady = isNamed && (states.length > 0 || items.length === 0);
  return (
    <>
      <TextField
        label="UID or hash of the new operator"
        placeholder={from === undefined ? "" : "The same as there"}
        value={name}
        onChange={setName}
      />
      <Checklist label="States to copy" items={items} chosen={chosen} onChange={setChosen} />
      {from === undefined && (
        <label className="flex items-center gap-2 text-sm">
          <input type="checkbox" checked={isMove} onChange={({ target }) => setMove(target.checked)} />
          Split: remove these states from the original
        </label>
      )}
      <StagePanel
        changes={isReady ? [copy, ...removalsOf(operator, isMove ? states : [])] : undefined}
        hint={isNamed ? "Choose a state." : "Type the UID that the new job gives the operator."}
        onStaged={() => from === undefined && setName("")}
      />
    </>
  );
}

export function MergeForm({ operators, operator }: FormProps): ReactNode {
  const others = operators.filter((other) => other !== operator);
  const [id, setId] = useState<string>();
  const into = others.find((other) => other.id === id);
  return (
    <>
      <OperatorField label="Merge into" operators={others} value={into} onChange={setId} />
      <StagePanel
        changes={into && [{ op: "mergeOperator", operator: operator.id, into: into.id }]}
        hint="Choose the operator that takes the states."
      />
    </>
  );
}

export function CopyFromForm(): ReactNode {
  const [path, setPath] = useState("");
  const [other, setOther] = useState<{ location: string; operators: EvolvingOperator[] }>();
  const [id, setId] = useState<string>();
  const opening = useAction();
  const operator = other?.operators.find((candidate) => candidate.id === id);
  return (
    <>
      <form
        className="flex items-end gap-2"
        onSubmit={(event) => {
          event.preventDefault();
          setOther(undefined);
          opening.run(async () => setOther(await ask("other-operators", { path })));
        }}
      >
        <div className="max-w-120 flex-1">
          <TextField label="Other snapshot" placeholder="A folder, or s3://…" value={path} onChange={setPath} />
        </div>
        <Button type="submit" icon={FolderOpen} busy={opening.busy} disabled={path.trim() === ""}>
          Open
        </Button>
      </form>
      <Notices tone="bad" texts={[opening.error]} />
      {other && <OperatorField operators={other.operators} value={operator} onChange={setId} />}
      {other && operator ? (
        <CopyForm key={operator.id} operator={operator} from={other.location} />
      ) : (
        <StagePanel hint={other ? "Choose an operator." : "Open the savepoint or checkpoint to copy from."} />
      )}
    </>
  );
}
