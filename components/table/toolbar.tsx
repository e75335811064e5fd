import { Download, Funnel, PanelRight, Plus, Search, Wrench, X } from "lucide-react";
import { useEffect, useRef, useState, type FormEvent, type ReactNode } from "react";
import { formatJson } from "@/lib/values/json";
import type { ValueType } from "@/lib/values/type";
import type { Value } from "@/lib/values/value";
import { refusalOf } from "../api";
import { operatorLabel } from "../format";
import { below } from "../grid/grid-header";
import { TABLE_KINDS } from "../shell/places";
import { shortcutLabel, shortcutOf } from "../shortcuts";
import { toggleInspector, usePreferences } from "../state/preferences";
import { downloadUrl, tableInput, tableView, type TableReference } from "../state/session";
import { navigate } from "../state/view";
import { Button, buttonClasses, IconButton, Keys } from "../ui/button";
import { isScalar, keyOf, keyText } from "../values/entered";
import { roleColumn } from "./changes";
import { tableLock } from "./row-editor";
import type { TableView } from "./use-table-view";

const EXPORTS = [
  ["jsonl", "JSONL"],
  ["csv", "CSV"],
  ["parquet", "Parquet"],
] as const;

function KeySearch({ shown, type, current }: { shown: TableReference; type: ValueType; current?: Value }): ReactNode {
  const [text, setText] = useState(current === undefined ? "" : keyText(type, current));
  const [error, setError] = useState<string>();
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    function onKeyDown(event: KeyboardEvent): void {
      if (shortcutOf(event) !== "find") return;
      event.preventDefault();
      input.current?.focus();
      input.current?.select();
    }
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, []);

  function go(event: FormEvent): void {
    event.preventDefault();
    try {
      navigate(tableView(shown, text === "" ? undefined : formatJson(keyOf(type, text))));
    } catch (failure) {
      setError(refusalOf(failure).reason);
    }
  }

  const shape = type.kind === "record" ? `{${type.fields.map(({ name }) => `"${name}": …`).join(", ")}}` : "JSON";
  return (
    <form role="search" className="relative w-60 min-w-32" onSubmit={go}>
      <Search className="pointer-events-none absolute top-1.75 left-2 text-faint" />
      <input
        ref={input}
        aria-label="Go to key"
        aria-invalid={error !== undefined}
        className="field pr-14 pl-7 placeholder:font-sans"
        placeholder={isScalar(type) ? "Go to key" : `Go to key ${shape}`}
        spellCheck={false}
        value={text}
        onChange={(event) => {
          setText(event.target.value);
          setError(undefined);
        }}
      />
      <span className="absolute inset-y-0 right-1 flex items-center">
        {current === undefined ? (
          <Keys>{shortcutLabel("find")}</Keys>
        ) : (
          <IconButton small icon={X} label="Show all rows" onClick={() => navigate(tableView(shown))} />
        )}
      </span>
      {error && (
        <p
          role="alert"
          className="absolute top-8 z-10 w-full rounded-md bg-bad-soft px-2 py-1 text-sm text-bad shadow-float"
        >
          {error}
        </p>
      )}
    </form>
  );
}

function ExportLinks({ shown, view: { id, filter, sort } }: { shown: TableReference; view: TableView }): ReactNode {
  const input = tableInput(shown);
  const isStored = id === null && shown.base === undefined;
  const what = filter ? "all rows that match" : "the whole table";
  const state = shown.base === undefined ? "as stored, without the draft" : "without later edits of single rows";
  return (
    <div className="flex shrink-0 items-center" title={`Export ${what}, ${state}`}>
      <Download className="mx-1 text-faint" />
      {EXPORTS.map(([format, name]) => (
        <a
          key={format}
          download
          href={
            isStored
              ? downloadUrl("export", { ...input, format })
              : downloadUrl("export-view", { ...input, format, view: formatJson({ filter, sort }) })
          }
          aria-label={`Export as ${name}`}
          className={`${buttonClasses("quiet")} px-1.5!`}
        >
          {name}
        </a>
      ))}
    </div>
  );
}

interface ToolbarProps {
  shown: TableReference;
  view: TableView;
  currentKey?: Value;
  showsFilter: boolean;
  onFilter(): void;
  onRepair?(at: { x: number; y: number }): void;
  onAdd(): void;
}

export function Toolbar({ shown, view, currentKey, showsFilter, onFilter, onRepair, onAdd }: ToolbarProps): ReactNode {
  const showsInspector = usePreferences((preferences) => preferences.showsInspector);
  const { icon: Icon, label, row } = TABLE_KINDS[shown.table.kind];
  const keyColumn = roleColumn(shown.table, "key");
  const lock = tableLock(shown);
  return (
    <div className="flex h-11 shrink-0 items-center gap-1.5 border-b px-3">
      <h1 className="mr-2 flex min-w-0 items-center gap-1.5" title={label}>
        <Icon className="text-faint" />
        <span className="truncate text-muted">{operatorLabel(shown.operator)}</span>
        <span className="text-edge">/</span>
        <span className="truncate font-semibold">{shown.table.name}</span>
      </h1>
      {keyColumn && <KeySearch shown={shown} type={keyColumn.type} current={currentKey} />}
      <Button
        icon={Funnel}
        aria-pressed={showsFilter}
        className="aria-pressed:bg-accent-soft aria-pressed:text-accent"
        onClick={onFilter}
      >
        Filter
      </Button>
      <span className="flex-1" />
      {onRepair && (
        <Button icon={Wrench} aria-haspopup="menu" onClick={({ currentTarget }) => onRepair(below(currentTarget))}>
          Repair
        </Button>
      )}
      <Button icon={Plus} disabled={lock !== undefined} title={lock} onClick={onAdd}>
        Add {row}
      </Button>
      <ExportLinks shown={shown} view={view} />
      <IconButton
        icon={PanelRight}
        label="Inspector"
        shortcut="inspect"
        aria-pressed={showsInspector}
        onClick={toggleInspector}
      />
    </div>
  );
}
