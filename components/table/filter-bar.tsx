import { ArrowDown, ArrowUp, Pencil, Plus, Trash2 } from "lucide-react";
import type { FormEvent, ReactNode } from "react";
import type { Field } from "@/lib/sql/view/fields";
import type { Filter } from "@/lib/sql/view/model";
import { formatJson } from "@/lib/values/json";
import { Button, IconButton } from "../ui/button";
import { conditionOn, ConditionRow } from "./condition-row";
import { FieldSelect } from "./field-select";
import type { Repair } from "./repair-dialog";
import type { TableView } from "./use-table-view";

interface FilterBarProps {
  fields: Field[];
  view: TableView;
  /** The filter as it is being typed. */
  typed: Filter;
  onType(filter: Filter): void;
  onClose(): void;
  /** Absent where the table cannot be changed in bulk. */
  onRepair?(repair: Repair): void;
}

function Lead({ children }: { children: string }): ReactNode {
  return <span className="w-12 shrink-0 text-right text-sm leading-7 text-faint">{children}</span>;
}

function SortControls({ fields, view: { sort, change } }: Pick<FilterBarProps, "fields" | "view">): ReactNode {
  return (
    <>
      <Lead>Sort by</Lead>
      <FieldSelect
        label="Sort by"
        className="w-56! shrink-0"
        none="stored order"
        fields={fields}
        value={sort?.field ?? ""}
        onChange={(field) => change({ sort: field === "" ? undefined : { ...sort, field } })}
      />
      {sort && (
        <Button
          look="quiet"
          icon={sort.descending ? ArrowDown : ArrowUp}
          onClick={() => change({ sort: { ...sort, descending: !sort.descending } })}
        >
          {sort.descending ? "Descending" : "Ascending"}
        </Button>
      )}
    </>
  );
}

export function FilterBar({ fields, view, typed, onType, onClose, onRepair }: FilterBarProps): ReactNode {
  const isApplied = formatJson(typed.length > 0 ? typed : null) === formatJson(view.filter ?? null);
  const applied = isApplied && view.filter ? view.summary : undefined;
  // The server turns the conditions into SQL.
  const isPending = isApplied && Array.isArray(view.filter) && !view.summary && !view.error && !view.isStopped;
  const isSql = typeof typed === "string";

  function apply(event: FormEvent): void {
    event.preventDefault();
    if (isApplied) view.restart();
    else view.change({ filter: typed });
  }

  const addCondition = !isSql && (
    <IconButton icon={Plus} label="Add a condition" onClick={() => onType([...typed, conditionOn(fields[0])])} />
  );
  return (
    <form aria-label="Filter" className="shrink-0 space-y-1.5 border-b bg-panel px-3 py-2" onSubmit={apply}>
      <div className="flex items-start gap-3">
        <div className="max-h-44 min-w-0 flex-1 space-y-1.5 overflow-y-auto">
          {isSql ? (
            <div className="flex gap-1.5">
              <Lead>Where</Lead>
              <textarea
                autoFocus
                aria-label="SQL condition"
                className="field field-sizing-content resize-none"
                rows={1}
                spellCheck={false}
                placeholder="A condition in DuckDB's SQL, such as: balance.cents < 0 AND len(recent) > 10"
                value={typed}
                onChange={({ target }) => onType(target.value)}
                onKeyDown={(event) => event.key === "Enter" && !event.shiftKey && apply(event)}
              />
            </div>
          ) : (
            typed.map((condition, index) => (
              <div key={index} role="group" aria-label={`Condition ${index + 1}`} className="flex items-center gap-1.5">
                <Lead>{index === 0 ? "Where" : "and"}</Lead>
                <ConditionRow
                  condition={condition}
                  fields={fields}
                  onChange={(changed) => onType(typed.with(index, changed))}
                  onRemove={() => onType(typed.toSpliced(index, 1))}
                />
                {index === typed.length - 1 && addCondition}
              </div>
            ))
          )}
          {!isSql && typed.length === 0 && (
            <div className="flex gap-1.5">
              <Lead>Where</Lead>
              {addCondition}
            </div>
          )}
        </div>
        <div className="flex gap-1.5">
          <Button
            look="quiet"
            disabled={isPending}
            onClick={() =>
              onType(
                !isSql ? (applied?.where ?? "") : Array.isArray(view.filter) ? view.filter : [conditionOn(fields[0])],
              )
            }
          >
            {isSql ? "Use the builder" : "Use SQL"}
          </Button>
          <Button onClick={onClose}>{view.filter ? "Clear" : "Close"}</Button>
          <Button type="submit" look={isApplied ? "plain" : "primary"}>
            Apply
          </Button>
        </div>
      </div>
      <div className="flex items-center gap-1.5">
        <SortControls fields={fields} view={view} />
        <span className="flex-1" />
        {onRepair &&
          (["update", "delete"] as const).map((kind) => (
            <Button
              key={kind}
              icon={kind === "update" ? Pencil : Trash2}
              disabled={!applied}
              title={applied ? undefined : "Apply a filter first"}
              onClick={() => onRepair({ kind, where: applied?.where })}
            >
              {kind === "update" ? "Update these" : "Delete these"}
            </Button>
          ))}
      </div>
    </form>
  );
}
