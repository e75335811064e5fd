import { Cloud, Database, DatabaseZap, Folder, FolderOpen, History, Sparkles, X } from "lucide-react";
import { useState, type ReactNode } from "react";
import { call } from "../api";
import { formatAge, formatSize, lastName } from "../format";
import { startSession } from "../state/session";
import { attempt } from "../state/toast";
import { navigate } from "../state/view";
import { Button, IconButton } from "../ui/button";
import { Notices } from "../ui/notice";
import { useAction } from "../use-action";
import { useRequest } from "../use-request";
import { DraftList } from "./draft-list";
import { FolderBrowser } from "./folder-browser";
import { Offer, Offers } from "./offers";

function Place({ location, onBrowse }: { location: string; onBrowse(location: string): void }): ReactNode {
  const Icon = /^s3[ap]?:/.test(location) ? Cloud : Folder;
  return (
    <li>
      <button
        type="button"
        className="flex w-full items-center gap-3 px-3 py-2.5 text-left hover:bg-hover"
        onClick={() => onBrowse(location)}
      >
        <Icon className="text-accent" />
        <span className="truncate font-medium">{location.endsWith("://") ? "S3 buckets" : location}</span>
      </button>
    </li>
  );
}

export function OpenScreen({ failed }: { failed?: { path: string; error: string } }): ReactNode {
  const [path, setPath] = useState(failed?.path ?? "");
  const [browsing, setBrowsing] = useState<string>();
  const [forgotten, setForgotten] = useState(0);
  const { latest: home, error: homeError } = useRequest(`home ${forgotten}`, (signal) => call("home", {}, signal));
  const opening = useAction();
  const error = opening.busy ? undefined : (opening.error ?? failed?.error);

  async function open(given: string, screen?: string): Promise<void> {
    const opened = await call("open", { path: given });
    startSession(opened);
    navigate({ snapshot: opened.outline.location, screen });
  }

  async function openNew(): Promise<void> {
    await open((await call("new-savepoint", {})).path, "bootstrap");
  }

  async function forget(location: string): Promise<void> {
    await call("forget-recent", { location });
    setForgotten((count) => count + 1);
  }

  return (
    <main className="min-h-0 flex-1 overflow-y-auto">
      <div className="mx-auto flex max-w-170 flex-col gap-3 px-6 pt-[11vh] pb-10">
        <div className="mb-2">
          <h1 className="text-2xl font-semibold tracking-tight">Open a snapshot</h1>
          <p className="mt-1 text-muted">
            A Flink savepoint or checkpoint, on disk or in S3.{" "}
            {home?.isReadOnly ? "This server is read-only." : "It is only read: edits go into a new savepoint."}
          </p>
        </div>
        <form
          className="flex gap-2 *:h-9"
          onSubmit={(event) => {
            event.preventDefault();
            opening.run(() => open(path));
          }}
        >
          <input
            autoFocus
            aria-label="Path"
            aria-invalid={error !== undefined}
            className="field px-3"
            placeholder="A savepoint, a chk-N folder, or a job's checkpoint folder"
            spellCheck={false}
            value={path}
            onChange={(event) => setPath(event.target.value)}
          />
          <Button icon={FolderOpen} disabled={!home} onClick={() => setBrowsing(path.trim() || home?.folder)}>
            Browse
          </Button>
          <Button type="submit" look="primary" className="px-4" busy={opening.busy} disabled={path.trim() === ""}>
            Open
          </Button>
        </form>
        <Notices tone="bad" texts={[error, homeError]} />
        <Offers title="Roots">
          {(home?.roots ?? []).map((root) => (
            <Place key={root} location={root} onBrowse={setBrowsing} />
          ))}
        </Offers>
        <Offers title="From the command line">
          {(home?.given ?? []).map((location) => (
            <Offer key={location} location={location} icon={Database} />
          ))}
        </Offers>
        {home && <DraftList />}
        <Offers title="Recent">
          {(home?.recents ?? []).map(({ location, format, sizeBytes, openedAt }) => (
            <Offer
              key={location}
              location={location}
              icon={History}
              detail={`${format} · ${formatSize(sizeBytes)} · ${formatAge(openedAt)}`}
            >
              <IconButton
                small
                icon={X}
                label={`Forget ${lastName(location)}`}
                onClick={() => attempt(forget(location))}
              />
            </Offer>
          ))}
        </Offers>
        <section aria-label="Start from nothing" className="mt-4">
          <h2 className="caption mb-1.5">Start from nothing</h2>
          <button
            type="button"
            className="card flex w-full items-center gap-3 px-3 py-2 text-left hover:bg-hover"
            onClick={() => opening.run(openNew)}
          >
            <DatabaseZap className="text-accent" />
            <span className="min-w-0">
              <span className="block font-medium">New savepoint</span>
              <span className="block truncate text-sm text-faint">
                State for a job's first start, from CSV, JSON Lines or Parquet
              </span>
            </span>
          </button>
        </section>
        <Offers title="Try it">
          {(home?.example ? [home.example] : []).map((location) => (
            <Offer
              key={location}
              location={location}
              icon={Sparkles}
              title="Open the example"
              about="A savepoint of a payments job: accounts, fraud scores, timers and exchange rates"
            />
          ))}
        </Offers>
        <Offers title="Places">
          {(home?.roots === null ? [home.folder, "s3://"] : []).map((place) => (
            <Place key={place} location={place} onBrowse={setBrowsing} />
          ))}
        </Offers>
      </div>
      {browsing !== undefined && <FolderBrowser start={browsing} onClose={() => setBrowsing(undefined)} />}
    </main>
  );
}
