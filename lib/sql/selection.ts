import type { TableOutline } from "../tables/model";
import { distinctNames, foldCase } from "./names";
import { FIELD_LIST, storedFields, type FieldShape, type Shape, type StructShape } from "./shape";

/** A column's name, and then fields inside it as SQL spells them, in lower case. */
export type ColumnPath = [column: string, ...fields: string[]];

/** What is loaded of a table. */
export interface Selection {
  paths: ColumnPath[];
  /** Each row's place, id and size too. */
  identity: boolean;
  /** A row that has none of the selected states may be left out, so that the others need not be read at all. */
  isSparse?: boolean;
}

export function allColumns({ columns }: TableOutline, identity: boolean): Selection {
  return { paths: columns.map(({ name }) => [name]), identity };
}

export function covers(held: Selection, wanted: Selection): boolean {
  const isHeld = (path: ColumnPath): boolean =>
    held.paths.some((start) => start.every((step, index) => step === path[index]));
  if ((wanted.identity && !held.identity) || (held.isSparse && !wanted.isSparse)) return false;
  return wanted.paths.every(isHeld);
}

/** With whole columns and all rows, so that it serves the next queries too. */
export function joinSelections(a: Selection, b: Selection): Selection {
  const columns = new Set([...a.paths, ...b.paths].map(([column]) => column));
  return { paths: [...columns].map((column) => [column]), identity: a.identity || b.identity };
}

/** Paths into one column or field. An empty one asks for all of it. */
export type FieldPaths = readonly (readonly string[])[];

export const WHOLE: FieldPaths = [[]];

export interface SelectedField extends FieldShape {
  /** Among the stored fields. */
  index: number;
  paths: FieldPaths;
}

/** All of them, unless every path leads into a field, and SQL knows each field by its own name. */
export function selectedFields(shape: StructShape, paths: FieldPaths): SelectedField[] {
  const fields = storedFields(shape);
  const names = distinctNames(fields.map(({ name }) => name));
  const places = paths.map(([first]) => names.findIndex((name) => foldCase(name) === first));
  const isWhole = places.includes(-1) || fields.some(({ name }, index) => name !== names[index] || name === FIELD_LIST);
  return fields.flatMap((field, index) => {
    const inside = isWhole ? WHOLE : paths.filter((_, at) => places[at] === index).map((path) => path.slice(1));
    return inside.length > 0 ? { ...field, index, paths: inside } : [];
  });
}

/** A shape without the fields that are not selected. */
export function prunedShape(shape: Shape, paths: FieldPaths): Shape {
  if (shape.sql !== "STRUCT") return shape;
  const selected = selectedFields(shape, paths);
  if (selected.length === storedFields(shape).length && selected.every((field) => field.paths === WHOLE)) return shape;
  const fields = selected.map((field) => ({ name: field.name, shape: prunedShape(field.shape, field.paths) }));
  return { sql: "STRUCT", fields, spare: [] };
}
