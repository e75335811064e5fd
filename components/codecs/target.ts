import { create } from "zustand";
import type { ColumnOutline } from "@/lib/tables/model";
import { findType, type ValueType } from "@/lib/values/type";
import { isOpaque, type Value } from "@/lib/values/value";
import { useSession } from "../state/session";
import type { RowEditor } from "../table/row-editor";
import { cellOf } from "../values/parts";

/** A state that the user can tell more about, and in which ways. */
export interface CodecTarget {
  operator: string;
  state: string;
  takesView: boolean;
  takesClasses: boolean;
  /** A byte[] has its length. For an opaque value, the user says which it has. */
  takesPrefix: boolean;
  /** The class that keeps the focused cell opaque. */
  className?: string;
}

export const useCodecDialog = create<{ shown?: CodecTarget | "list" }>(() => ({}));

export function showCodecDialog(shown?: CodecTarget | "list"): void {
  useCodecDialog.setState({ shown });
}

/** Of the values, list elements or map values, inside any time to live. */
function storedType({ type, stateKind }: ColumnOutline): ValueType {
  const element = stateKind === "list" && type.kind === "list" ? type.element : type;
  const item = stateKind === "map" && type.kind === "map" ? type.value : element;
  return item.kind === "record" && item.role === "ttl" ? item.fields[0].type : item;
}

/** Kryo is what names a Java class and has many forms. Where its type is left open, any class may stand. */
function isOpenKryo(type: ValueType): boolean {
  const isOpen = findType(type, ({ kind }) => kind === "opaque" || kind === "dynamic") !== undefined;
  return isOpen && type.manyForms === true && type.name?.includes(".") === true;
}

function opaqueClassIn(value: Value): string | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  if (isOpaque(value)) return typeof value.$class === "string" ? value.$class : undefined;
  return Object.values(value).map(opaqueClassIn).find(Boolean);
}

export function codecTarget({ shown, row }: RowEditor, column: ColumnOutline): CodecTarget | undefined {
  const state = column.stateKind ? column.name : column.role === "value" ? shown.table.state : undefined;
  if (state === undefined) return undefined;
  const operator = shown.operator.hash;
  const views = useSession.getState().opened?.codecs.settings.views;
  const view = views?.find((saved) => saved.operator === operator && saved.state === state);
  const { kind } = storedType(column);
  const takesView = view !== undefined || kind === "bytes" || kind === "opaque";
  const kryo = findType(column.type, isOpenKryo);
  if (!takesView && !kryo) return undefined;
  const className = opaqueClassIn(cellOf(row.cells, column.name)) ?? (kryo?.kind === "opaque" ? kryo.name : undefined);
  const takesPrefix = view ? view.prefix !== undefined : kind === "opaque";
  return { operator, state, takesView, takesClasses: kryo !== undefined, takesPrefix, className };
}

export function targetLabel({ takesClasses }: CodecTarget): string {
  return takesClasses ? "Supply a class…" : "View as…";
}
