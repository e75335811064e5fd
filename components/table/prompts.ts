import type { ColumnOutline, Row, TableOutline } from "@/lib/tables/model";
import type { FieldType, ValueType } from "@/lib/values/type";
import { sameValue, type Value, type ValueObject } from "@/lib/values/value";
import { TABLE_KINDS } from "../shell/places";
import { editDraft } from "../state/draft";
import { ask, tableInput, useSession, type TableReference } from "../state/session";
import { blankOf, enteredOf, isEditable, NULL_ENTERED, type Entered } from "../values/entered";
import type { RecordType } from "../values/parts";
import { promptForValue } from "../values/value-dialog";
import { addRowChanges, roleCell, roleColumn } from "./changes";
import { expectSameBase, stageChanges, type RowEditor } from "./row-editor";

// The forms that add rows, elements and entries.

const HINTS: Partial<Record<TableOutline["kind"], string>> = {
  keyed: "A state that is null stays empty.",
  windows: "A window fires only if it also has a timer.",
};

function fieldOf(table: TableOutline, { name, type, role, stateKind }: ColumnOutline): FieldType[] {
  if (type.kind === "void" || (stateKind && !isEditable(type))) return [];
  if (role === "service") return [{ name, type: { kind: "enum", symbols: table.services ?? [] } }];
  return [{ name, type: stateKind ? { ...type, nullable: true } : type }];
}

async function expectNewKey(shown: TableReference, cells: Row): Promise<void> {
  const key = roleCell(shown.table, { cells }, "key");
  const staged = useSession
    .getState()
    .overlay?.rows.find(({ before, after }) =>
      sameValue(roleCell(shown.table, after ?? before ?? { cells: {} }, "key"), key),
    );
  const exists = staged
    ? staged.after
    : (await ask("rows", { ...tableInput(shown), key, limit: 1, itemLimit: 1 })).rows[0];
  if (exists) throw new Error("This key is already there. Edit its row instead.");
}

async function addRow(shown: TableReference, cells: Row): Promise<void> {
  if (shown.table.state !== undefined)
    return editDraft("stage-entry", { ...tableInput(shown), cells }, () => expectSameBase(shown));
  if (shown.table.kind === "keyed") await expectNewKey(shown, cells);
  const changes = addRowChanges(shown, { cells });
  if (changes.length === 0) throw new Error("Give at least one state a value.");
  return stageChanges(shown, changes);
}

export function promptForRow(shown: TableReference, key: Value | undefined, onAdded: () => void): void {
  const { table } = shown;
  const type: RecordType = { kind: "record", fields: table.columns.flatMap((column) => fieldOf(table, column)) };
  const states = type.fields.filter(({ name }) =>
    table.columns.some((column) => column.name === name && column.stateKind),
  );
  const start = (field: FieldType): Entered => {
    if (key !== undefined && field.name === roleColumn(table, "key")?.name) return enteredOf(field.type, key);
    if (field.name === roleColumn(table, "subtask")?.name) return enteredOf(field.type, 0);
    return states.indexOf(field) > 0 ? NULL_ENTERED : blankOf(field.type);
  };
  promptForValue({
    title: `Add ${TABLE_KINDS[table.kind].row}`,
    hint: HINTS[table.kind],
    type,
    initial: { form: "fields", type, fields: type.fields.map(start), marks: {} },
    stage: (cells) => addRow(shown, cells as Row).then(onAdded),
  });
}

/** Asks for a list's new element, or for a map's new `{key, value}`. */
export function promptForItem(
  name: string,
  type: ValueType,
  stage: (item: Value) => Promise<void>,
  hint?: string,
): void {
  if (type.kind === "list")
    promptForValue({ title: `Add an element to ${name}`, label: "element", type: type.element, stage });
  if (type.kind !== "map") return;
  const fields = [
    { name: "key", type: type.key },
    { name: "value", type: type.value },
  ];
  promptForValue({ title: `Add an entry to ${name}`, type: { kind: "record", fields }, hint, stage });
}

export function promptForStateItem(editor: RowEditor, { name, type }: ColumnOutline): void {
  const stage = (item: Value): Promise<void> =>
    type.kind === "list"
      ? editor.appendElement(name, item)
      : editor.putEntry(name, (item as ValueObject).key, (item as ValueObject).value);
  promptForItem(name, type, stage, "It replaces any entry with that key.");
}

export function promptForEdit(
  label: string,
  type: ValueType,
  value: Value,
  stage: (value: Value) => Promise<void>,
): void {
  promptForValue({
    title: `Edit ${label}`,
    label,
    type,
    initial: value === null ? blankOf(type) : enteredOf(type, value),
    stage,
  });
}
