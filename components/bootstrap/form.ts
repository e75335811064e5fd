// The wizard's answers, what it proposes for them, and the changes that they come to.
import type { ShapeKind } from "@/lib/backends/state-shape";
import { foldName } from "@/lib/sql/import/model";
import type { ReadingOptions } from "@/lib/sql/import/options";
import type { SourceColumn } from "@/lib/write/bootstrap/describe-source";
import type { MergeRule } from "@/lib/write/bootstrap/schemas";
import type { Change } from "@/lib/write/model";
import type { SpelledShape } from "@/lib/write/retype/resolve";
import type { ImportTarget } from "@/server/routes/bootstrap";

export type Source = ReadingOptions & { file: string };

/** The name of a column, which is empty for none, or one for each field. */
export type Fill = string | Record<string, string>;

export type Into = "keyed" | "windows" | "timers" | "operator-list" | "union" | "broadcast";

export interface TargetForm {
  /** Absent for a new operator. */
  stored?: ImportTarget;
  uid: string;
  maxParallelism: string;
}

export interface KeyForm {
  fill: Fill;
  /** For an operator that has none yet. */
  type: string;
}

export interface StateForm extends SpelledShape {
  id: number;
  name: string;
  /** A row brings one element of a list or one entry of a map, not all of it. */
  isByItem: boolean;
  value: Fill;
  entryKey: Fill;
}

export interface ImportForm {
  into: Into;
  key: KeyForm;
  states: StateForm[];
  timestamp: string;
  /** Empty where the file has such a column. */
  domain: "" | "event" | "processing";
  onDuplicate: MergeRule;
  replace: boolean;
}

export function hasKeys(kind: ShapeKind): boolean {
  return kind === "map" || kind === "broadcast";
}

export function isOperatorState(into: Into | ShapeKind): into is "operator-list" | "union" | "broadcast" {
  return into === "operator-list" || into === "union" || into === "broadcast";
}

/** The operator's states that are columns of this table, or are such a table. */
export function storedStates({ stored }: TargetForm, into: Into): ImportTarget["states"] {
  return (stored?.states ?? []).filter(({ kind, windowType }) =>
    isOperatorState(into)
      ? kind === into
      : !isOperatorState(kind) && (into === "windows") === (windowType !== undefined),
  );
}

/** The stored state of this name decides, if there is one. */
export function shapeOfForm(state: StateForm, stored: ImportTarget["states"]): SpelledShape & { name: string } {
  const { name, kind, type, keyType, ttl } = state;
  const [{ windowType } = { windowType: undefined }] = stored;
  const own = {
    name,
    kind,
    type,
    ...(hasKeys(kind) && { keyType }),
    ...(windowType && { windowType }),
    ...(ttl && { ttl }),
  };
  return stored.find((one) => one.name === name) ?? own;
}

export function keyColumn(columns: SourceColumn[]): SourceColumn | undefined {
  return (
    columns.find(({ name }) => foldName(name) === "key") ??
    columns.find(({ name }) => /(^|[\W_])(id|Id|ID)$|[a-z]Id$/.test(name)) ??
    columns[0]
  );
}

export function timeColumn(columns: SourceColumn[]): string {
  const found =
    columns.find(({ name }) => /time|^ts$|(^|[\W_])at$/i.test(name)) ??
    columns.find(({ type }) => type.startsWith("TIMESTAMP"));
  return found?.name ?? "";
}

export function fillByName(fields: string[], columns: SourceColumn[]): Record<string, string> {
  const columnFor = (field: string): string =>
    columns.find(({ name }) => foldName(name.replace(/.*\./, "")) === foldName(field))?.name ?? "";
  return Object.fromEntries(fields.map((field) => [field, columnFor(field)]));
}

/** One column as it is, or several as the fields of a POJO. */
export function combined(columns: SourceColumn[], className: string): { type: string; value: Fill } {
  if (columns.length < 2) return { type: columns[0]?.type ?? "STRING", value: columns[0]?.name ?? "" };
  const fields = columns.map((column, index) => {
    const words = column.name.replace(/^[A-Z]+$/, (word) => word.toLowerCase()).match(/[A-Za-z][A-Za-z\d]*/g) ?? [
      `field${index}`,
    ];
    const [first, ...rest] = words;
    return {
      ...column,
      field:
        first[0].toLowerCase() + first.slice(1) + rest.map((word) => word[0].toUpperCase() + word.slice(1)).join(""),
    };
  });
  return {
    type: `POJO<'${className}', ${fields.map(({ field, type }) => `${field} ${type}`).join(", ")}>`,
    value: Object.fromEntries(fields.map(({ field, name }) => [field, name])),
  };
}

export function newState(id: number, fields: Partial<StateForm>): StateForm {
  return {
    id,
    name: "",
    kind: "value",
    type: "STRING",
    keyType: "STRING",
    isByItem: false,
    value: "",
    entryKey: "",
    ...fields,
  };
}

export function proposeImport(columns: SourceColumn[], target: TargetForm, into: Into): ImportForm {
  const key = into === "operator-list" || into === "union" ? undefined : keyColumn(columns);
  const rest = columns.filter((column) => column !== key && !/^(subtask|window)($|[._ ])/i.test(column.name));
  const stored = storedStates(target, into);
  const nameFor = ({ name }: SourceColumn): string =>
    stored.find((state) => foldName(state.name) === foldName(name))?.name ?? name;
  const states = isOperatorState(into)
    ? [
        newState(0, {
          name: stored[0]?.name ?? "",
          kind: into,
          ...combined(rest, "com.example.Entry"),
          keyType: key?.type,
          entryKey: key?.name ?? "",
        }),
      ]
    : rest.map((column, id) => newState(id, { name: nameFor(column), ...column.state, value: column.name }));
  return {
    into,
    key: { fill: key?.name ?? "", type: key?.type ?? "STRING" },
    states: into === "timers" ? [] : states,
    timestamp: timeColumn(columns),
    domain: columns.some(({ name }) => foldName(name) === "domain") ? "" : "event",
    onDuplicate: "error",
    replace: false,
  };
}

/** As `columns` takes it. */
export function mappingOf(target: string, fill: Fill): [string, string | null][] {
  if (typeof fill === "string") return [[target, fill || null]];
  return Object.entries(fill).map(([field, column]) => [`${target}.${field}`, column || null]);
}

/** The operator's name in a change, and the change that makes it. Undefined while the form lacks something. */
export function operatorChanges(
  { stored, uid, maxParallelism }: TargetForm,
  keyType?: string,
): { operator: string; changes: Change[] } | undefined {
  if (stored) return { operator: stored.id, changes: [] };
  if (uid === "" || !/^\d{1,5}$/.test(maxParallelism)) return undefined;
  return {
    operator: uid,
    changes: [
      { op: "addOperator", operator: uid, maxParallelism: Number(maxParallelism), ...(keyType && { keyType }) },
    ],
  };
}

function stateMapping({ name, isByItem, value, entryKey }: StateForm, kind: ShapeKind): [string, string | null][] {
  if (isOperatorState(kind))
    return [...(kind === "broadcast" ? mappingOf("key", entryKey) : []), ...mappingOf("value", value)];
  if (!isByItem || (kind !== "list" && kind !== "map")) return mappingOf(name, value);
  return kind === "list"
    ? mappingOf(`${name}[]`, value)
    : [...mappingOf(`${name}.key`, entryKey), ...mappingOf(`${name}.value`, value)];
}

export function importChanges(source: Source, target: TargetForm, form: ImportForm): Change[] | undefined {
  const { into, key, states, onDuplicate, replace } = form;
  const isKeyed = !isOperatorState(into);
  const made = operatorChanges(target, isKeyed ? key.type : undefined);
  if (!made || states.some(({ name }) => name === "") || (states.length === 0 && into !== "timers")) return undefined;
  const { operator } = made;
  const stored = storedStates(target, into);
  const needsKey = isKeyed && target.stored && !target.stored.keyType;
  const declared = states
    .filter((state) => !stored.some(({ name }) => name === state.name))
    .map((state): Change => {
      const { name, ...shape } = shapeOfForm(state, stored);
      return { op: "addState", operator, state: name, ...shape, ...(needsKey && { operatorKeyType: key.type }) };
    });
  const names = [...stored, ...states].map(({ name }) => name);
  const keyName = (name = "key"): string => (into !== "timers" && names.includes(name) ? keyName(`_${name}`) : name);
  const unfilled =
    isKeyed && into !== "timers" ? stored.filter(({ name }) => !states.some((state) => state.name === name)) : [];
  const columns = Object.fromEntries([
    ...(isKeyed ? mappingOf(keyName(), key.fill) : []),
    ...(into === "timers" ? mappingOf("timestamp", form.timestamp) : []),
    ...states.flatMap((state) => stateMapping(state, shapeOfForm(state, stored).kind)),
    ...unfilled.map(({ name }): [string, null] => [name, null]),
  ]);
  const table = isOperatorState(into) ? states[0].name : (target.stored?.tables[into] ?? into);
  const more = {
    ...(into === "timers" && form.domain && { domain: form.domain }),
    ...(onDuplicate !== "error" && { onDuplicate }),
    ...(replace && { replace }),
  };
  return [...made.changes, ...declared, { op: "import", operator, table, ...source, columns, ...more }];
}
