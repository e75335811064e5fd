import { FolderOpen, Save, Search, type LucideIcon } from "lucide-react";
import { useState, type KeyboardEvent, type ReactNode } from "react";
import { operatorHash } from "@/lib/metadata/operator-id";
import type { SnapshotOutline } from "@/lib/tables/model";
import { operatorLabel } from "../format";
import { tableView } from "../state/session";
import { navigate, type View } from "../state/view";
import { Dialog } from "../ui/dialog";
import { keyedStateNames, TABLE_KINDS } from "./places";
import { SCREENS } from "./screens";

const MOST_SHOWN = 100;

interface Place {
  label: string;
  icon: LucideIcon;
  view: View;
  detail?: string;
  /** Found by, but not shown. */
  aliases?: string;
}

function placesOf({ operators }: SnapshotOutline): Place[] {
  const tables = operators.flatMap((operator) =>
    operator.tables.map((table) => ({
      label: `${operatorLabel(operator)} / ${table.name}`,
      icon: TABLE_KINDS[table.kind].icon,
      view: tableView({ operator, table }),
      detail: keyedStateNames(table).join(", "),
      aliases: `${operator.name ?? ""} ${operator.hash}`,
    })),
  );
  return [
    ...tables,
    ...SCREENS.map(({ screen, label, icon }) => ({ label, icon, view: { screen } })),
    { label: "Save as savepoint", icon: Save, view: { screen: "convert" } },
    { label: "Open another snapshot", icon: FolderOpen, view: { snapshot: undefined } },
  ];
}

/** A whole UID finds its operator even where the snapshot stores only hashes. */
function matches({ label, detail = "", aliases = "" }: Place, query: string): boolean {
  const text = `${label} ${detail} ${aliases}`.toLowerCase();
  const words = query.toLowerCase().split(/\s+/);
  return words.every((word) => text.includes(word)) || aliases.includes(operatorHash(query));
}

export function JumpDialog({ outline, onClose }: { outline: SnapshotOutline; onClose(): void }): ReactNode {
  const [query, setQuery] = useState("");
  const [active, setActive] = useState(0);
  const places = placesOf(outline)
    .filter((place) => matches(place, query.trim()))
    .slice(0, MOST_SHOWN);

  function go({ view }: Place): void {
    onClose();
    navigate(view);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: places.length - 1, Enter: 0 }[event.key];
    if (step === undefined || places.length === 0) return;
    event.preventDefault();
    if (event.key === "Enter") return go(places[active]);
    const next = (active + step) % places.length;
    setActive(next);
    document.getElementById(`place-${next}`)?.scrollIntoView({ block: "nearest" });
  }

  return (
    <Dialog title="Jump to" hidesTitle onClose={onClose}>
      <div className="flex shrink-0 items-center gap-2.5 border-b px-4">
        <Search className="text-faint" />
        <input
          role="combobox"
          aria-label="Jump to"
          aria-expanded
          aria-controls="places"
          aria-activedescendant={`place-${active}`}
          placeholder="Operator, table, state or screen"
          className="h-11 flex-1 outline-0 placeholder:text-faint"
          value={query}
          onKeyDown={onKeyDown}
          onChange={(event) => {
            setQuery(event.target.value);
            setActive(0);
          }}
        />
      </div>
      <ul id="places" role="listbox" aria-label="Places" className="overflow-y-auto p-1.5">
        {places.map((place, index) => (
          <li
            key={index}
            id={`place-${index}`}
            role="option"
            aria-selected={index === active}
            className="flex h-8 cursor-pointer items-center gap-2.5 rounded-md px-2.5 aria-selected:bg-hover"
            onMouseMove={() => setActive(index)}
            onClick={() => go(place)}
          >
            <place.icon className="text-faint" />
            <span className="truncate">{place.label}</span>
            <span className="flex-1 truncate text-right text-sm text-faint">{place.detail}</span>
          </li>
        ))}
      </ul>
      {places.length === 0 && <p className="px-4 pb-4 text-faint">Nothing has that name.</p>}
    </Dialog>
  );
}
