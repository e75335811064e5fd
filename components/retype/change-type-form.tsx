import { useState, type ReactNode } from "react";
import { quoteName } from "@/lib/sql/names";
import { formatJson } from "@/lib/values/json";
import type { Change } from "@/lib/write/model";
import type { Scope } from "@/lib/write/retype/find-state";
import type { SpelledShape } from "@/lib/write/retype/resolve";
import { Field, TextField, type FormProps } from "../evolve/fields";
import { StagePanel } from "../evolve/stage-panel";
import { ask, useSession } from "../state/session";
import { navigate, useView } from "../state/view";
import { Loading, Notices } from "../ui/notice";
import { useRequest } from "../use-request";
import { FieldChoices, rulesOf, type Choices } from "./field-choices";
import { CodeField, JavaDescriptor, partsOfKind, Spellings, Toggle } from "./type-fields";

type StateType = SpelledShape & { name: string; scope: Scope };

/** A change set has one change to a line. Spaces within quotes may be part of a name or a default. */
function onOneLine(type: string): string {
  return type
    .replace(
      /('[^']*')|<\s+|\s+>|\s+/g,
      (found, quoted?: string) => quoted?.replace(/\n\s*/g, "") ?? (found.trim() || " "),
    )
    .trim();
}

function exampleOf({ name, scope, kind }: StateType): string {
  const column = scope === "operator" ? "value" : /^[a-z_]\w*$/i.test(name) ? name : quoteName(name);
  if (kind === "map") return `map {'all': list_sum(map_values(${column}))}`;
  return kind === "list" ? `[n * 100 FOR n IN ${column}]` : `${column} * 100`;
}

function NewType({
  operator,
  old,
  isAmbiguous,
}: {
  operator: string;
  old: StateType;
  isAmbiguous: boolean;
}): ReactNode {
  const { name: state, scope, kind, windowType } = old;
  const [type, setType] = useState(old.type);
  const [keyType, setKeyType] = useState(old.keyType);
  const [ttl, setTtl] = useState(old.ttl ?? false);
  const [lastAccess, setLastAccess] = useState(() => `${new Date().toISOString().slice(0, 19)}Z`);
  const [using, setUsing] = useState("");
  const [choices, setChoices] = useState<Choices>({ rename: {}, defaults: {} });
  const question = { operator, state, kind, type, keyType, windowType, ttl, from: old.type, rename: choices.rename };
  const outline = useRequest(formatJson(question), (signal) => ask("type-outline", question, signal));

  const isComputed = using.trim() !== "";
  const fields = isComputed ? undefined : outline.latest?.fields;
  const isChanged = type !== old.type || keyType !== old.keyType || ttl !== (old.ttl ?? false) || isComputed;
  const change: Change = {
    op: "changeType",
    operator,
    state,
    ...(isAmbiguous && { scope }),
    type: onOneLine(type),
    ...(keyType !== undefined && keyType !== old.keyType && { keyType: onOneLine(keyType) }),
    ...(ttl !== (old.ttl ?? false) && { ttl, ...(ttl && { lastAccess }) }),
    ...(isComputed && { using }),
    ...(fields && rulesOf(fields, choices)),
  };
  return (
    <>
      {keyType !== undefined && <CodeField label="New type of the keys" value={keyType} onChange={setKeyType} />}
      <CodeField label={`New type${partsOfKind(kind)}`} value={type} onChange={setType}>
        <Spellings />
      </CodeField>
      <Notices tone="bad" texts={[outline.error]} />
      {fields && <FieldChoices changes={fields} choices={choices} onChange={setChoices} />}
      {scope === "keyed" && <Toggle label="With a time to live" value={ttl} onChange={setTtl} />}
      {ttl && !old.ttl && <TextField label="Last access of every value" value={lastAccess} onChange={setLastAccess} />}
      <CodeField
        label="Compute the new value (optional)"
        placeholder={`A SQL expression, such as ${exampleOf(old)}`}
        value={using}
        onChange={setUsing}
      />
      <JavaDescriptor java={outline.latest?.java} />
      <StagePanel
        changes={isChanged && outline.data ? [change] : undefined}
        hint="Edit the type to see the values before and after."
      />
    </>
  );
}

export function ChangeTypeForm({ operator: { id } }: FormProps): ReactNode {
  const { draft } = useSession();
  const view = useView();
  const [scope, setScope] = useState<Scope>();
  const { latest: states, error } = useRequest(`${id} ${draft?.revision}`, (signal) =>
    ask("state-types", { operator: id }, signal),
  );
  if (error) return <Notices tone="bad" texts={[error]} />;
  if (!states) return <Loading>Reading the types</Loading>;
  if (states.length === 0)
    return <Notices tone="info" texts={["This operator has no state whose type could change."]} />;

  const named = states.filter(({ name }) => name === view.state);
  const old = named.find((state) => state.scope === scope) ?? named.at(0) ?? states[0];
  function choose(state: StateType): void {
    setScope(state.scope);
    navigate({ ...view, state: state.name }, "replaceState");
  }
  return (
    <>
      <Field label="State">
        <select
          className="field"
          value={states.indexOf(old)}
          onChange={({ target }) => choose(states[Number(target.value)])}
        >
          {states.map(({ name, kind, windowType }, index) => (
            <option key={index} value={index}>
              {name} ({kind} state{windowType && " per window"})
            </option>
          ))}
        </select>
      </Field>
      <NewType
        key={formatJson(old)}
        operator={id}
        old={old}
        isAmbiguous={states.some((other) => other !== old && other.name === old.name)}
      />
    </>
  );
}
