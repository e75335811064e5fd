import { Trash2 } from "lucide-react";
import { useState, type ReactNode } from "react";
import { ITEM_KINDS, type ConnectorItem } from "@/lib/connectors/model";
import { previewJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import type { ItemList } from "@/server/routes/connectors";
import { refusalOf } from "../api";
import { classes, countOf, formatCount, formatTime } from "../format";
import { Button } from "../ui/button";
import { Badge, Notices } from "../ui/notice";
import { useAction } from "../use-action";
import { stage } from "./staged";

const LONGEST_DETAIL = 200;

function cellsOf({ id, subtask, checkpoint, details }: ConnectorItem): Record<string, Value> {
  return { subtask, checkpoint, ...details, ...(details.path === id && { path: null }) };
}

/** `producerId` as "Producer ID". */
function heading(name: string): string {
  const words = name
    .replace(/[A-Z]/g, " $&")
    .toLowerCase()
    .replace(/\bid\b/, "ID");
  return words[0].toUpperCase() + words.slice(1);
}

function cellText(name: string, value: Value = null): string {
  if (value === null) return name === "subtask" ? "enumerator" : "";
  if (name === "startTime") return formatTime(value) ?? String(value);
  return typeof value === "object" ? previewJson(value, LONGEST_DETAIL) : String(value);
}

/** Things of one kind that can be dropped. */
export function ItemTable({ operator, list }: { operator: string; list: ItemList }): ReactNode {
  const { op, noun } = ITEM_KINDS[list.kind];
  const [picked, setPicked] = useState<ReadonlySet<string>>(new Set());
  const dropping = useAction((error) => refusalOf(error).reason);
  const available = [...new Set(list.items.filter(({ isDropped }) => !isDropped).map(({ id }) => id))];
  // Only what is on screen is dropped, whatever was picked before the filter changed.
  const ids = available.filter((id) => picked.has(id));
  const rows = list.items.map(cellsOf);
  const columns = [...new Set(rows.flatMap(Object.keys))].filter((name) =>
    rows.some((row) => (row[name] ?? null) !== null),
  );
  const toggle = (id: string): void =>
    setPicked(new Set(picked.has(id) ? ids.filter((each) => each !== id) : [...ids, id]));
  return (
    <div className="border-t">
      <div className="flex items-center gap-2 px-3 py-2">
        <h3 className="flex-1 font-medium">
          {list.matching < list.total && `${formatCount(list.matching)} of `}
          {countOf(list.total, noun)}
        </h3>
        <Button
          icon={Trash2}
          busy={dropping.busy}
          disabled={ids.length === 0}
          onClick={() => dropping.run(() => stage({ op, operator, ids }).then(() => setPicked(new Set())))}
        >
          Drop {ids.length === 0 ? `${noun}s` : countOf(ids.length, noun)}
        </Button>
      </div>
      <div className="px-3 pb-2 empty:hidden">
        <Notices tone="bad" texts={[dropping.error]} />
      </div>
      <table aria-label={heading(`${noun}s`)} className="sheet border-t text-sm">
        <thead>
          <tr>
            <th className="w-8 pr-0">
              <input
                type="checkbox"
                aria-label={`Select all ${noun}s shown`}
                className="align-middle"
                disabled={available.length === 0}
                checked={ids.length > 0 && ids.length === available.length}
                onChange={(event) => setPicked(new Set(event.target.checked ? available : []))}
              />
            </th>
            <th className="min-w-36">ID</th>
            {columns.map((name) => (
              <th key={name}>{heading(name)}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {list.items.map(({ id, isDropped }, index) => (
            <tr key={index} className={classes("font-mono", isDropped && "bg-bad-soft")}>
              <td className="pr-0">
                <input
                  type="checkbox"
                  aria-label={`Select ${id}`}
                  className="align-middle"
                  disabled={isDropped}
                  checked={!isDropped && picked.has(id)}
                  onChange={() => toggle(id)}
                />
              </td>
              <th scope="row" className="font-normal wrap-anywhere">
                <span className={classes(isDropped && "mr-2 line-through")}>{id}</span>
                {isDropped && <Badge tone="bad">dropped</Badge>}
              </th>
              {columns.map((name) => (
                <td key={name} className="text-muted wrap-anywhere">
                  {cellText(name, rows[index][name])}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
