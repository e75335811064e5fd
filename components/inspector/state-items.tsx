import { ChevronLeft, ChevronRight, Plus } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { ColumnOutline } from "@/lib/tables/model";
import { replaceAt, valueAt } from "@/lib/values/path";
import { sameValue, type Value, type ValuePath } from "@/lib/values/value";
import { formatCount } from "../format";
import { ITEM_LIMIT } from "../state/draft";
import { useSession } from "../state/session";
import { isCellChanged, totalOf } from "../table/overlay";
import { promptForStateItem } from "../table/prompts";
import type { RowEditor } from "../table/row-editor";
import { IconButton, Spinner } from "../ui/button";
import { Notices } from "../ui/notice";
import { useRequest } from "../use-request";
import { cellOf, partsOf, type Part } from "../values/parts";
import { ValuePreview } from "../values/value-preview";
import { indentOf, TreeRow } from "./tree-row";
import { describeItems, labelOf, RemoveButton, sourcePart, ValueNode, type NodeProps } from "./value-node";

interface StateItemsProps {
  editor: RowEditor;
  column: ColumnOutline;
  clearing?: NodeProps["removal"];
}

function Pager({
  name,
  offset,
  total,
  onMove,
}: {
  name: string;
  offset: number;
  total: number;
  onMove(offset: number): void;
}): ReactNode {
  const pages = Math.ceil(total / ITEM_LIMIT);
  return (
    <div className="flex items-center gap-1 py-1 text-xs text-faint tabular-nums" style={indentOf(2)}>
      <IconButton
        small
        icon={ChevronLeft}
        label={`Earlier items of ${name}`}
        disabled={offset === 0}
        onClick={() => onMove(offset - ITEM_LIMIT)}
      />
      <input
        key={offset}
        aria-label={`Page of ${name}`}
        inputMode="numeric"
        className="field min-h-5 w-14 px-1 py-0 text-center text-xs"
        defaultValue={offset / ITEM_LIMIT + 1}
        onKeyDown={({ key, currentTarget: { value } }) =>
          key === "Enter" && /^[1-9]\d*$/.test(value) && onMove((Number(value) - 1) * ITEM_LIMIT)
        }
      />
      of {formatCount(pages)}
      <IconButton
        small
        icon={ChevronRight}
        label={`Later items of ${name}`}
        disabled={offset + ITEM_LIMIT >= total}
        onClick={() => onMove(offset + ITEM_LIMIT)}
      />
      {formatCount(offset + 1)} to {formatCount(Math.min(offset + ITEM_LIMIT, total))}
    </div>
  );
}

/** A list or map state. It may be far too large to load, so it is read in pages and edited one item at a time. */
export function StateItems({ editor, column, clearing }: StateItemsProps): ReactNode {
  const { name, type } = column;
  const { row } = editor;
  const [isOpen, setOpen] = useState(true);
  const [chosenOffset, setOffset] = useState(0);
  const revision = useSession(({ draft }) => draft?.revision);
  const first = cellOf(row.cells, name);
  const total = totalOf(row, name) ?? partsOf(type, first)?.length ?? 0;
  const offset = Math.min(chosenOffset, Math.max(0, Math.ceil(total / ITEM_LIMIT) - 1) * ITEM_LIMIT);
  const later = useRequest(offset > 0 ? `${offset} ${revision}` : null, (signal) =>
    editor.read({ itemOffset: offset, itemLimit: ITEM_LIMIT }, signal),
  );
  const page = offset === 0 ? first : later.data && cellOf(later.data.cells, name);
  const isLocked = editor.lockOf(column) !== undefined;
  const isChanged = isCellChanged(row, name);
  const source = isChanged && offset === 0 && row.before ? { value: cellOf(row.before.cells, name) } : undefined;

  function itemProps(part: Part, index: number): Pick<NodeProps, "label" | "set" | "removal"> {
    const label = type.kind === "list" ? String(offset + index) : labelOf(part);
    if (isLocked) return { label };
    const set = async (path: ValuePath, value: Value): Promise<void> => {
      const before = valueAt(part.value, path);
      if (type.kind === "list") await editor.set(name, [offset + index, ...path], value, before);
      else if (!sameValue(before, value)) await editor.putEntry(name, part.label, replaceAt(part.value, path, value));
    };
    const run = (): Promise<void> =>
      type.kind === "list" ? editor.removeElement(name, offset + index) : editor.removeEntry(name, part.label);
    return { label, set, removal: { label: `Remove ${label}`, run } };
  }

  const actions = (
    <>
      {!isLocked && (
        <IconButton small icon={Plus} label={`Add to ${name}`} onClick={() => promptForStateItem(editor, column)} />
      )}
      <RemoveButton removal={clearing} />
    </>
  );
  return (
    <div role="group" aria-label={name}>
      <TreeRow
        label={name}
        depth={0}
        title={`${name}: ${column.typeName}`}
        isChanged={isChanged}
        isOpen={total > 0 ? isOpen : undefined}
        onToggle={() => setOpen(!isOpen)}
        actions={actions}
      >
        <div className="truncate">
          {total > 0 ? (
            <span className="font-sans text-xs text-faint">{describeItems(type, total)}</span>
          ) : (
            <ValuePreview type={type} value={first} />
          )}
        </div>
      </TreeRow>
      {isOpen && total > ITEM_LIMIT && <Pager name={name} offset={offset} total={total} onMove={setOffset} />}
      {isOpen && page === undefined && (
        <div className="px-9 py-1 text-faint">
          {later.error ? <Notices tone="bad" texts={[later.error]} /> : <Spinner />}
        </div>
      )}
      {isOpen &&
        partsOf(type, page ?? null)?.map((part, index) => (
          <ValueNode
            // An open editor must not pass to the item that moves into its place.
            key={`${offset + index} of ${total}`}
            type={part.type}
            value={part.value}
            source={sourcePart(type, source, part)}
            depth={1}
            startsOpen={total === 1}
            {...itemProps(part, index)}
          />
        ))}
    </div>
  );
}
