import { useMemo, useState, type ReactNode } from "react";
import { fieldsOf, type Field } from "@/lib/sql/view/fields";
import type { Condition, Filter } from "@/lib/sql/view/model";
import type { ColumnOutline } from "@/lib/tables/model";
import { formatJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import type { HeaderControls } from "../grid/grid-header";
import type { TableReference } from "../state/session";
import { Menu, type MenuItem } from "../ui/menu";
import { columnMenu, mainField, sortControls } from "./column-menu";
import { conditionOn } from "./condition-row";
import { FilterBar } from "./filter-bar";
import { ProfilePanel } from "./profile-panel";
import { RepairDialog, repairMenu, type Repair } from "./repair-dialog";
import { tableLock } from "./row-editor";
import type { Rows } from "./use-rows";
import type { TableView } from "./use-table-view";

type Point = { x: number; y: number };

/** All that works on a table as a whole: its filter, sort, profile and bulk changes. */
export interface TableTools {
  header: HeaderControls;
  filterBar?: ReactNode;
  profile?: ReactNode;
  /** A menu or a dialog. */
  floating: ReactNode;
  toggleFilter(column: ColumnOutline): void;
  /** Absent while a filter in SQL is applied, which it would replace. */
  filterByValue?(field: string, value: Value): void;
  /** Absent where the table cannot be changed in bulk. */
  showRepairs?(at: Point): void;
}

export function useTableTools(shown: TableReference, view: TableView, rows: Rows, onDone: () => void): TableTools {
  const { table } = shown;
  const [samples, setSamples] = useState(rows.firstPage);
  if (!samples?.length && rows.firstPage?.length) setSamples(rows.firstPage);
  const fields = useMemo(
    () =>
      fieldsOf(
        table,
        samples?.map(({ cells }) => cells),
      ),
    [table, samples],
  );

  // What is typed gives way when the URL's filter changes.
  const applied = formatJson(view.filter ?? null);
  const [typing, setTyping] = useState<{ over: string; filter?: Filter }>({ over: applied, filter: view.filter });
  if (typing.over !== applied) setTyping({ over: applied, filter: view.filter });
  const typed = typing.filter;
  const type = (filter?: Filter): void => setTyping({ over: applied, filter });

  const [profiled, setProfiled] = useState<Field>();
  const [menu, setMenu] = useState<{ label: string; at: Point; groups: MenuItem[][] }>();
  const [repair, setRepair] = useState<Repair>();
  const canRepair = table.state === undefined && tableLock(shown) === undefined;

  function closeFilter(): void {
    type(undefined);
    if (view.filter) view.change({ filter: undefined });
  }

  function filterByValue(field: string, value: Value): void {
    const condition: Condition =
      value === null
        ? { field, test: "is null" }
        : { field, test: "=", value: typeof value === "string" ? value : formatJson(value) };
    view.change({ filter: [...(Array.isArray(view.filter) ? view.filter : []), condition] });
  }

  const addCondition = (field: Field): void =>
    type(typeof typed === "string" ? typed : [...(typed ?? []), conditionOn(field)]);
  const isSql = typeof view.filter === "string";
  return {
    header: {
      ...sortControls(fields, view),
      onMenu(column, at) {
        const groups = columnMenu(fields, column, view, { filter: addCondition, profile: setProfiled });
        setMenu({ label: "Column", at, groups });
      },
    },
    filterBar: typed !== undefined && (
      <FilterBar
        fields={fields}
        view={view}
        typed={typed}
        onType={type}
        onClose={closeFilter}
        onRepair={canRepair ? setRepair : undefined}
      />
    ),
    profile: profiled && (
      <ProfilePanel
        shown={shown}
        view={view}
        fields={fields}
        field={profiled}
        onChoose={setProfiled}
        onPick={isSql ? undefined : (value) => filterByValue(profiled.name, value)}
      />
    ),
    floating: (
      <>
        {menu && (
          <Menu
            {...menu}
            onClose={() => {
              setMenu(undefined);
              onDone();
            }}
          />
        )}
        {repair && <RepairDialog shown={shown} fields={fields} repair={repair} onClose={() => setRepair(undefined)} />}
      </>
    ),
    toggleFilter: (column) => (typed === undefined ? addCondition(mainField(fields, column)) : closeFilter()),
    filterByValue: isSql ? undefined : filterByValue,
    showRepairs: canRepair ? (at) => setMenu({ label: "Repair", at, groups: repairMenu(shown, setRepair) }) : undefined,
  };
}
