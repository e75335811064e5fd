import { ArrowDown, ArrowUp, ChartColumn, Clock, Funnel, Weight, X } from "lucide-react";
import { hasParts, SIZE_FIELD, type Field } from "@/lib/sql/view/fields";
import type { ColumnOutline } from "@/lib/tables/model";
import type { HeaderControls } from "../grid/grid-header";
import type { MenuItem } from "../ui/menu";
import type { TableView } from "./use-table-view";

/** What stands for a whole column: itself, the count of its items, or its first simple field. */
export function mainField(fields: Field[], column: ColumnOutline): Field {
  const own = fields.filter((field) => field.column === column);
  return own.find(({ type }) => !hasParts(type)) ?? own[0] ?? fields[0];
}

/** A click sorts up, then down, then not at all. */
export function sortControls(fields: Field[], { sort, change }: TableView): Omit<HeaderControls, "onMenu"> {
  const sorted = fields.find(({ name }) => name === sort?.field)?.column;
  return {
    orderOf: (column) => (column !== sorted ? undefined : sort?.descending ? "descending" : "ascending"),
    onSort(column) {
      if (column !== sorted || !sort) change({ sort: { field: mainField(fields, column).name } });
      else change({ sort: sort.descending ? undefined : { ...sort, descending: true } });
    },
  };
}

export function columnMenu(
  fields: Field[],
  column: ColumnOutline,
  view: TableView,
  actions: { filter(field: Field): void; profile(field: Field): void },
): MenuItem[][] {
  const main = mainField(fields, column);
  const lastAccess = fields.find((field) => field.column === column && field.isLastAccess);
  const sortBy = (field: string, descending: boolean) => (): void => view.change({ sort: { field, descending } });
  return [
    [
      { label: `Sort by ${main.name}, ascending`, icon: ArrowUp, run: sortBy(main.name, false) },
      { label: `Sort by ${main.name}, descending`, icon: ArrowDown, run: sortBy(main.name, true) },
      ...(lastAccess
        ? [{ label: "Sort by expiry, soonest first", icon: Clock, run: sortBy(lastAccess.name, false) }]
        : []),
      { label: "Sort by row size, largest first", icon: Weight, run: sortBy(SIZE_FIELD, true) },
      ...(view.sort
        ? [{ label: "Back to the stored order", icon: X, run: () => view.change({ sort: undefined }) }]
        : []),
    ],
    [
      { label: "Filter", icon: Funnel, run: () => actions.filter(main) },
      { label: "Profile", icon: ChartColumn, run: () => actions.profile(main) },
    ],
  ];
}
