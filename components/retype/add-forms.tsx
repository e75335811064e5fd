import { useState, type ReactNode } from "react";
import type { ShapeKind } from "@/lib/backends/state-shape";
import { formatJson } from "@/lib/values/json";
import type { Change } from "@/lib/write/model";
import { Field, TextField, type FormProps } from "../evolve/fields";
import { StagePanel } from "../evolve/stage-panel";
import { ask } from "../state/session";
import { useRequest } from "../use-request";
import {
  CodeField,
  JavaDescriptor,
  KEYED_KINDS,
  OPERATOR_KINDS,
  optionsOf,
  partsOfKind,
  Spellings,
  Toggle,
} from "./type-fields";

const WINDOWS = { "": "None", TIME_WINDOW: "Time windows", GLOBAL_WINDOW: "The global window" };

export function AddStateForm({ operator }: FormProps): ReactNode {
  const [state, setState] = useState("");
  const [kind, setKind] = useState<ShapeKind>("value");
  const [type, setType] = useState("");
  const [keyType, setKeyType] = useState("STRING");
  const [operatorKeyType, setOperatorKeyType] = useState("STRING");
  const [windowType, setWindowType] = useState("");
  const [ttl, setTtl] = useState(false);
  const [isKeyed, hasKeys] = [kind in KEYED_KINDS, kind === "map" || kind === "broadcast"];
  const needsKey = isKeyed && operator.keyType === undefined;
  const shape = {
    operator: operator.id,
    state,
    kind,
    type,
    ...(hasKeys && { keyType }),
    ...(isKeyed && windowType !== "" && { windowType }),
    ...(isKeyed && ttl && { ttl }),
  };
  const isFilled = state !== "" && type.trim() !== "";
  const outline = useRequest(isFilled ? formatJson(shape) : null, (signal) => ask("type-outline", shape, signal));
  const change: Change = { op: "addState", ...shape, ...(needsKey && { operatorKeyType }) };
  return (
    <>
      <TextField label="Name" placeholder="As in the job's descriptor" value={state} onChange={setState} />
      <Field label="Kind">
        <select className="field" value={kind} onChange={({ target }) => setKind(target.value as ShapeKind)}>
          <optgroup label="For each key">{optionsOf(KEYED_KINDS)}</optgroup>
          <optgroup label="For each subtask">{optionsOf(OPERATOR_KINDS)}</optgroup>
        </select>
      </Field>
      {needsKey && (
        <CodeField label="Type of the operator's keys" value={operatorKeyType} onChange={setOperatorKeyType} />
      )}
      {hasKeys && <CodeField label="Type of the keys" value={keyType} onChange={setKeyType} />}
      <CodeField label={`Type${partsOfKind(kind)}`} placeholder="Such as BIGINT" value={type} onChange={setType}>
        <Spellings />
      </CodeField>
      {isKeyed && (
        <>
          <Field label="Windows">
            <select className="field" value={windowType} onChange={({ target }) => setWindowType(target.value)}>
              {optionsOf(WINDOWS)}
            </select>
          </Field>
          <Toggle label="With a time to live" value={ttl} onChange={setTtl} />
        </>
      )}
      <JavaDescriptor java={isFilled ? outline.latest?.java : undefined} />
      <StagePanel
        changes={isFilled ? [change] : undefined}
        hint="Give a name and a type."
        onStaged={() => setState("")}
      />
    </>
  );
}

export function AddOperatorForm(): ReactNode {
  const [uid, setUid] = useState("");
  const [most, setMost] = useState("128");
  const [keyType, setKeyType] = useState("");
  const change: Change = {
    op: "addOperator",
    operator: uid,
    maxParallelism: Number(most),
    ...(keyType.trim() !== "" && { keyType }),
  };
  return (
    <>
      <TextField label="UID" placeholder="As in the job's uid(…)" value={uid} onChange={setUid} />
      <TextField label="Max parallelism" inputMode="numeric" value={most} onChange={setMost} />
      <CodeField
        label="Type of its keys, if it is keyed"
        placeholder="Such as STRING"
        value={keyType}
        onChange={setKeyType}
      >
        <Spellings />
      </CodeField>
      <StagePanel
        changes={uid !== "" && /^\d{1,5}$/.test(most) ? [change] : undefined}
        hint="Give a UID and a max parallelism."
        onStaged={() => setUid("")}
      />
    </>
  );
}
