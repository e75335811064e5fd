import { Link, RotateCcw, Trash2 } from "lucide-react";
import { memo, useEffect, useState, type PointerEvent, type ReactNode } from "react";
import { flushSync } from "react-dom";
import { create } from "zustand";
import type { ColumnOutline } from "@/lib/tables/model";
import { formatJson } from "@/lib/values/json";
import { isOpaque } from "@/lib/values/value";
import { CodecLink } from "../codecs/entries";
import { clamp } from "../grid/scroll";
import { TABLE_KINDS } from "../shell/places";
import { ITEM_LIMIT, useIsStaging } from "../state/draft";
import { usePreferences } from "../state/preferences";
import { attempt } from "../state/toast";
import { canClear, copyKeyLink, revertLabel } from "../table/cell-menu";
import type { RowEditor } from "../table/row-editor";
import { Button, CopyButton, IconButton } from "../ui/button";
import { Badge, Loading, Notices } from "../ui/notice";
import { useRequest } from "../use-request";
import { cellOf } from "../values/parts";
import { describeSupport } from "../values/support-mark";
import { HexView } from "./hex-view";
import { StateItems } from "./state-items";
import { ValueNode } from "./value-node";
import { WindowTimers } from "./window-timers";

const TABS = ["Tree", "Text", "Hex"] as const;
const STATUS_TONES = { changed: "warn", new: "good", deleted: "bad" } as const;

const useTab = create<{ tab: (typeof TABS)[number] }>(() => ({ tab: "Tree" }));

function treeOf(column: string): Element | null {
  return document.querySelector(`[data-inspects="${CSS.escape(column)}"]`);
}

/** Opens the inspector's tree at one column. */
export function focusInInspector(column: string): void {
  flushSync(() => {
    usePreferences.setState({ showsInspector: true });
    useTab.setState({ tab: "Tree" });
  });
  treeOf(column)?.querySelector("button")?.focus();
}

function ColumnTree({ editor, column }: { editor: RowEditor; column: ColumnOutline }): ReactNode {
  const { name, type, stateKind, support } = column;
  const { cells, before, status } = editor.row;
  const value = cellOf(cells, name);
  const clearing = canClear(editor, column) ? { label: `Clear ${name}`, run: () => editor.clear(name) } : undefined;
  return (
    <div data-inspects={name} className="border-b py-1 last:border-b-0">
      {(stateKind === "list" || stateKind === "map") && !isOpaque(value) ? (
        <StateItems editor={editor} column={column} clearing={clearing} />
      ) : (
        <ValueNode
          label={name}
          type={stateKind ? { ...type, nullable: true } : type}
          value={value}
          source={status === "changed" && before ? { value: cellOf(before.cells, name) } : undefined}
          depth={0}
          startsOpen={column.role !== "window"}
          set={editor.lockOf(column) ? undefined : (path, part) => editor.set(name, path, part)}
          removal={clearing}
        />
      )}
      {support.reason && <p className="pr-3 pb-1 pl-6 text-xs text-faint">{describeSupport(support)}</p>}
      <CodecLink editor={editor} column={column} />
    </div>
  );
}

function TreeView({ editor }: { editor: RowEditor }): ReactNode {
  const { operator, table } = editor.shown;
  const timers = table.kind === "windows" && operator.tables.find(({ kind }) => kind === "timers");
  return (
    <>
      {table.columns.map((column) => (
        <ColumnTree key={column.name} editor={editor} column={column} />
      ))}
      {timers && <WindowTimers editor={editor} timers={timers} />}
    </>
  );
}

function TextView({ editor }: { editor: RowEditor }): ReactNode {
  const [itemLimit, setItemLimit] = useState(ITEM_LIMIT);
  const { data, error } = useRequest(
    itemLimit > ITEM_LIMIT ? `${itemLimit} ${formatJson(editor.row)}` : null,
    (signal) => editor.read({ itemLimit }, signal),
  );
  const { cells, truncated } = data ?? editor.row;
  const text = formatJson(cells, "  ");
  return (
    <div className="relative space-y-2 p-3">
      <Notices tone="bad" texts={[error]} />
      {truncated ? (
        <div className="flex items-center justify-between gap-2 text-sm text-warn">
          Cut short: {Object.keys(truncated).join(", ")}
          <Button onClick={() => setItemLimit(itemLimit * 10)}>Show more</Button>
        </div>
      ) : (
        <span className="absolute top-2 right-2">
          <CopyButton text={text} what="the row" />
        </span>
      )}
      <pre className="text-sm wrap-anywhere whitespace-pre-wrap">{text}</pre>
    </div>
  );
}

function RowActions({ editor }: { editor: RowEditor }): ReactNode {
  const isStaging = useIsStaging();
  const { status } = editor.row;
  return (
    <div className="ml-auto flex items-center">
      {status !== "stored" && (
        <>
          <Badge tone={STATUS_TONES[status]}>{status}</Badge>
          <IconButton
            icon={RotateCcw}
            label={revertLabel(editor)}
            className="ml-1"
            disabled={isStaging}
            onClick={() => attempt(editor.revert())}
          />
        </>
      )}
      {editor.key !== undefined && (
        <IconButton icon={Link} label="Copy link to key" onClick={() => copyKeyLink(editor)} />
      )}
      {!editor.lock && (
        <IconButton
          icon={Trash2}
          label={`Delete ${TABLE_KINDS[editor.shown.table.kind].row}`}
          shortcut="deleteRow"
          disabled={isStaging}
          onClick={() => attempt(editor.delete())}
        />
      )}
    </div>
  );
}

function resize({ currentTarget, pointerId, clientX }: PointerEvent): void {
  if (currentTarget.hasPointerCapture(pointerId))
    usePreferences.setState({ inspectorWidth: clamp(innerWidth - clientX, 300, 900) });
}

interface InspectorProps {
  /** Undefined while the row loads. */
  editor?: RowEditor;
  /** The focused one. */
  column: ColumnOutline;
  onEscape(): void;
}

function InspectorPanel({ editor, column, onEscape }: InspectorProps): ReactNode {
  const { tab } = useTab();
  const width = usePreferences(({ inspectorWidth }) => inspectorWidth);
  const rowId = editor?.row.id;
  useEffect(() => void treeOf(column.name)?.scrollIntoView({ block: "nearest" }), [column, rowId]);
  return (
    <aside
      aria-label="Inspector"
      className="relative flex max-w-3/5 shrink-0 flex-col border-l"
      style={{ width }}
      onKeyDown={({ key }) => key === "Escape" && onEscape()}
    >
      <div
        aria-hidden
        className="absolute inset-y-0 -left-0.5 z-10 w-1 cursor-col-resize touch-none select-none hover:bg-accent/60"
        onPointerDown={({ currentTarget, pointerId }) => currentTarget.setPointerCapture(pointerId)}
        onPointerMove={resize}
      />
      <div className="flex h-11 shrink-0 items-center border-b bg-panel px-2">
        <div role="tablist" aria-label="View" className="flex rounded-md bg-hover p-0.5">
          {TABS.map((name) => (
            <button
              key={name}
              type="button"
              role="tab"
              aria-selected={name === tab}
              className="h-6 rounded px-2.5 text-sm font-medium text-muted aria-selected:bg-raised aria-selected:text-ink aria-selected:shadow-xs"
              onClick={() => useTab.setState({ tab: name })}
            >
              {name}
            </button>
          ))}
        </div>
        {editor && <RowActions editor={editor} />}
      </div>
      <div key={rowId} role="tabpanel" aria-label={tab} className="relative min-h-0 flex-1 overflow-auto pb-4">
        {!editor && <Loading>Reading the row</Loading>}
        {editor && tab === "Tree" && <TreeView editor={editor} />}
        {editor && tab === "Text" && <TextView editor={editor} />}
        {editor && tab === "Hex" && <HexView editor={editor} column={column.name} />}
      </div>
    </aside>
  );
}

/** Each page that arrives renders the table anew, and a wide row's tree is too large to come along. */
export const Inspector = memo(
  InspectorPanel,
  (a, b) => a.column === b.column && a.editor !== undefined && b.editor !== undefined && a.editor.isSameAs(b.editor),
);
