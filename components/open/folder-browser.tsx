import { ArrowUp, Database, Folder, FolderX } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { FolderListing } from "@/lib/tables/browse";
import { call } from "../api";
import { countOf, formatCount, formatTime, lastName } from "../format";
import { Button, buttonClasses, IconButton } from "../ui/button";
import { Dialog } from "../ui/dialog";
import { Badge, Empty, Loading, Notices } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { useRequest } from "../use-request";

const ROW = "flex h-8 w-full items-center gap-2.5 rounded-md px-2.5 text-left hover:bg-hover";
const FILTER_FROM = 12;

interface EntryProps {
  entry: FolderListing["entries"][number];
  isNewest: boolean;
  onEnter(folder: string): void;
}

function Entry({ entry: { name, location, kind, modified }, isNewest, onEnter }: EntryProps): ReactNode {
  const Icon = { snapshot: Database, folder: Folder, "incomplete-checkpoint": FolderX }[kind];
  const contents = (
    <>
      <Icon className={kind === "snapshot" ? "text-accent" : "text-faint"} />
      <span className="truncate">{name}</span>
      {isNewest && <Badge tone="good">newest complete</Badge>}
      {kind === "incomplete-checkpoint" && <Badge tone="warn">incomplete: no _metadata</Badge>}
      {modified !== undefined && (
        <span className="ml-auto shrink-0 text-xs text-faint">{formatTime(modified - (modified % 1000))}</span>
      )}
    </>
  );
  return kind === "snapshot" ? (
    <ViewLink to={{ snapshot: location }} className={ROW}>
      {contents}
    </ViewLink>
  ) : (
    <button type="button" className={ROW} onClick={() => onEnter(location)}>
      {contents}
    </button>
  );
}

export function FolderBrowser({ start, onClose }: { start: string; onClose(): void }): ReactNode {
  const [path, setPath] = useState(start);
  const [typed, setTyped] = useState<string>();
  const { data: listing, error } = useRequest(path, (signal) => call("browse", { path }, signal));
  const [filter, setFilter] = useState("");
  const entries = listing?.entries ?? [];
  const shown = entries.filter(({ name }) => name.toLowerCase().includes(filter.toLowerCase()));
  const offered = listing?.isSnapshot ? listing.location : listing?.newestCheckpoint;

  function enter(folder: string): void {
    setPath(folder);
    setTyped(undefined);
    setFilter("");
  }

  return (
    <Dialog title="Browse folders" onClose={onClose}>
      <div className="flex shrink-0 gap-1.5 border-b p-2">
        <input
          aria-label="Folder"
          className="field"
          spellCheck={false}
          value={typed ?? listing?.location ?? path}
          onChange={(event) => setTyped(event.target.value)}
          onKeyDown={(event) => event.key === "Enter" && enter(event.currentTarget.value)}
        />
        <IconButton
          icon={ArrowUp}
          label="Parent folder"
          disabled={!listing?.parent}
          onClick={() => enter(listing?.parent ?? path)}
        />
      </div>
      <div className="flex h-96 flex-col overflow-y-auto p-1.5">
        <Notices tone="bad" texts={[error]} />
        {!listing && !error && <Loading>Reading the folder</Loading>}
        {listing?.entries.length === 0 && (
          <Empty icon={Folder} title={listing.isSnapshot ? "This folder is a snapshot" : "No folders in here"} />
        )}
        <ul aria-label="Folders">
          {shown.map((entry) => (
            <li key={entry.location}>
              <Entry entry={entry} isNewest={entry.location === listing?.newestCheckpoint} onEnter={enter} />
            </li>
          ))}
        </ul>
      </div>
      <div className="flex shrink-0 items-center justify-end gap-2 border-t px-4 py-3">
        {entries.length >= FILTER_FROM && (
          <>
            <input
              aria-label="Filter by name"
              placeholder="Filter by name"
              className="field w-40"
              spellCheck={false}
              value={filter}
              onChange={(event) => setFilter(event.target.value)}
            />
            <span role="status" className="mr-auto text-sm whitespace-nowrap text-faint">
              {filter && `${formatCount(shown.length)} of `}
              {countOf(entries.length, "folder")}
            </span>
          </>
        )}
        <Button onClick={onClose}>Cancel</Button>
        {offered !== undefined && (
          <ViewLink to={{ snapshot: offered }} className={buttonClasses("primary")}>
            Open {lastName(offered)}
          </ViewLink>
        )}
      </div>
    </Dialog>
  );
}
