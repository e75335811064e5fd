import { freeName } from "../tables/columns";
import type { TableOutline } from "../tables/model";
import type { FieldType } from "../values/type";
import { distinctNames, foldCase, quoteName } from "./names";
import { prunedShape, WHOLE, type FieldPaths, type Selection } from "./selection";
import { shapeOf, sqlTypeOfShape, type Shape } from "./shape";

export interface LoadedColumn extends FieldType {
  /** Quoted. It differs from `name` only where DuckDB could not tell that from another. */
  sql: string;
  sqlType: string;
  shape: Shape;
}

export function loadedColumn({ name, type }: FieldType, sql: string, shape: Shape): LoadedColumn {
  return { name, type, sql, sqlType: sqlTypeOfShape(shape), shape };
}

interface ChosenColumn extends FieldType {
  /** Among the table's columns, which the row's id and its size follow. */
  index: number;
  sql: string;
  paths: FieldPaths;
}

/** The columns that a selection makes of a table: its own in their order, then the row's id and size if wanted. */
export class TableColumns {
  readonly chosen: ChosenColumn[];
  /** The quoted names of the columns that tell a row from others. */
  readonly hidden: { order: string; id: string; size: string };

  constructor(
    readonly outline: TableOutline,
    readonly selection: Selection,
  ) {
    const taken = outline.columns.map(({ name }) => foldCase(name));
    const all: FieldType[] = [
      ...outline.columns,
      { name: freeName("$id", taken), type: { kind: "string" } },
      { name: freeName("$size", taken), type: { kind: "long" } },
    ];
    const names = distinctNames([...all.map(({ name }) => name), freeName("$row", taken)]).map(quoteName);
    const [id, size, order] = names.slice(taken.length);
    this.hidden = { order, id, size };
    this.chosen = all.flatMap(({ name, type }, index) => {
      const own = selection.paths.filter(([column]) => column === name).map((path) => path.slice(1));
      const paths = index >= taken.length && selection.identity ? WHOLE : own;
      return paths.length > 0 ? { name, type, index, sql: names[index], paths } : [];
    });
  }

  /** The narrowest, by chosen column. */
  firstShapes(): Shape[] {
    return this.chosen.map(({ type }) => shapeOf(type));
  }

  /** As DuckDB holds them. */
  loaded(shapes: readonly Shape[]): LoadedColumn[] {
    return this.chosen.map((column, at) => loadedColumn(column, column.sql, prunedShape(shapes[at], column.paths)));
  }
}
