import { useState, type ReactNode } from "react";
import type { Change } from "@/lib/write/model";
import { Checklist, TextField, type FormProps } from "./fields";
import { StagePanel } from "./stage-panel";

const LARGEST = 32768;

export function MaxParallelismForm({ operators }: FormProps): ReactNode {
  const [text, setText] = useState("");
  const [chosen, setChosen] = useState(operators.map(({ id }) => id));
  const value = Number(text);
  const isValid = /^\d+$/.test(text.trim()) && value >= 1 && value <= LARGEST;
  const picked = operators.filter(({ id }) => chosen.includes(id));
  const moving = picked.filter(({ maxParallelism }) => maxParallelism !== value).map(({ id }) => id);
  const named = picked.length === operators.length && moving.length > 1 ? ["*"] : moving;
  const changes = named.map((operator): Change => ({ op: "setMaxParallelism", operator, value }));
  const items = operators.map(({ id, label, keyType, parallelism, maxParallelism }) => ({
    id,
    name: label,
    about: `${keyType ? "keyed" : "not keyed"} · parallelism ${parallelism} · max ${maxParallelism}`,
  }));
  return (
    <>
      <TextField
        label="New max parallelism"
        inputMode="numeric"
        placeholder={`1 to ${LARGEST}`}
        aria-invalid={text !== "" && !isValid}
        value={text}
        onChange={setText}
      />
      <Checklist label="Operators" items={items} chosen={chosen} onChange={setChosen} />
      <StagePanel
        changes={isValid ? changes : undefined}
        hint={isValid ? `Choose an operator that is not on ${value} yet.` : `Give a whole number from 1 to ${LARGEST}.`}
        onStaged={() => setText("")}
        onAcceptLeftBehind={(left) => setChosen([...chosen, ...left.operators.map(({ id }) => id)])}
      />
    </>
  );
}
