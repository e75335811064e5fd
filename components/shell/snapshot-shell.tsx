import { Keyboard, Redo2, Search, Table2, Undo2 } from "lucide-react";
import { Suspense, useEffect, useState, type ReactNode } from "react";
import type { SnapshotView } from "@/server/protocol";
import { CodecDialogs } from "../codecs/codec-dialogs";
import { CodecsButton } from "../codecs/entries";
import { countOf } from "../format";
import { JobsScreen } from "../jobs/jobs-screen";
import { OverviewScreen } from "../overview/overview-screen";
import { ConvertScreen } from "../review/review-screen";
import { shortcutLabel, shortcutOf, type Shortcut } from "../shortcuts";
import { draftUrl, editDraft, refreshDraft } from "../state/draft";
import { useJobUpdates } from "../state/job";
import { findTable, useSession } from "../state/session";
import { attempt } from "../state/toast";
import { navigate, useView } from "../state/view";
import { TableScreen } from "../table/table-screen";
import { Button, buttonClasses, IconButton, Keys, Spinner } from "../ui/button";
import { Badge, Empty, Loading, Notice } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { useChangeCount } from "./change-count";
import { JumpDialog } from "./jump-dialog";
import { SCREENS } from "./screens";
import { ShortcutsDialog } from "./shortcuts-dialog";
import { Sidebar } from "./sidebar";
import { TopBar } from "./top-bar";

function travel(direction: "undo" | "redo"): void {
  const { draft } = useSession.getState();
  if (direction === "undo" ? draft?.canUndo : draft?.canRedo) attempt(editDraft(direction, {}));
}

function useGlobalShortcuts(openDialog: (dialog: "jump" | "help") => void): void {
  useEffect(() => {
    function onKeyDown(event: KeyboardEvent): void {
      const shortcut = shortcutOf(event);
      const isTyping = event.target instanceof Element && event.target.matches("textarea, input:not([type=checkbox])");
      const actions: Partial<Record<Shortcut, () => void>> = {
        jump: () => openDialog("jump"),
        help: () => openDialog("help"),
        review: () => navigate({ screen: "review" }),
        ...(!isTyping && { undo: () => travel("undo"), redo: () => travel("redo") }),
      };
      const action = shortcut && actions[shortcut];
      if (!action) return;
      event.preventDefault();
      action();
    }
    // Editors and dialogs keep their keys to themselves, but the browser must not print or save the page meanwhile.
    function holdBack(event: KeyboardEvent): void {
      if (["jump", "review"].includes(shortcutOf(event) ?? "")) event.preventDefault();
    }
    const listening = new AbortController();
    addEventListener("keydown", onKeyDown, { signal: listening.signal });
    addEventListener("keydown", holdBack, { signal: listening.signal, capture: true });
    return () => listening.abort();
  }, [openDialog]);
}

function DraftControls(): ReactNode {
  const { draft, job, pendingEdits } = useSession();
  const count = useChangeCount();
  const isWriting = job?.status === "running";
  return (
    <>
      <IconButton icon={Undo2} label="Undo" shortcut="undo" disabled={!draft?.canUndo} onClick={() => travel("undo")} />
      <IconButton icon={Redo2} label="Redo" shortcut="redo" disabled={!draft?.canRedo} onClick={() => travel("redo")} />
      <ViewLink
        to={{ screen: "review" }}
        title={shortcutLabel("review")}
        className={buttonClasses(count > 0 ? "primary" : "plain")}
      >
        {(isWriting || pendingEdits > 0) && <Spinner />}
        {isWriting
          ? `Writing, ${Math.floor(job.fraction * 100)}%`
          : count > 0
            ? `Review ${countOf(count, "change")}`
            : "No changes"}
      </ViewLink>
    </>
  );
}

function DraftTrouble({ location }: { location: string }): ReactNode {
  const { draft, draftError } = useSession();
  const isInReview = useView(({ screen }) => screen === "review");
  if (!draftError && (!draft?.problem || draft.changes.length === 0 || isInReview)) return null;
  return (
    <div className="border-b p-2">
      <Notice tone="bad">
        {draftError ?? "The draft no longer fits this snapshot, so its changes are not shown here."}{" "}
        {draftError ? (
          <button type="button" className="underline" onClick={() => void refreshDraft()}>
            Try again
          </button>
        ) : (
          <ViewLink to={{ screen: "review" }} className="underline">
            See why
          </ViewLink>
        )}
        {draft && draft.changes.length > 0 && (
          <a download href={draftUrl(location)} className="ml-3 underline">
            Download the draft
          </a>
        )}
      </Notice>
    </div>
  );
}

function CurrentScreen({ opened }: { opened: SnapshotView }): ReactNode {
  const view = useView();
  const { outline } = opened;
  const Component = SCREENS.find(({ screen }) => screen === view.screen)?.Component;
  if (Component)
    return (
      <Suspense fallback={<Loading>Loading</Loading>}>
        <Component key={opened.codecs.stamp} outline={outline} />
      </Suspense>
    );
  if (view.screen === "writes") return <JobsScreen />;
  if (view.screen === "convert") return <ConvertScreen outline={outline} />;
  if (view.table === undefined) return <OverviewScreen opened={opened} />;
  const shown = findTable(outline, view);
  if (shown)
    return (
      <TableScreen
        key={`${shown.operator.hash} ${view.table} ${view.key} ${opened.codecs.stamp}`}
        shown={shown}
        keyJson={view.key}
      />
    );
  return (
    <Empty icon={Table2} title="There is no such table">
      This snapshot has no table “{view.table}” in the operator “{view.operator}”. Choose one on the left.
    </Empty>
  );
}

export function SnapshotShell({ opened }: { opened: SnapshotView }): ReactNode {
  const [dialog, setDialog] = useState<"jump" | "help">();
  const { outline } = opened;
  const { operator, table, screen } = useView();
  useGlobalShortcuts(setDialog);
  useJobUpdates();
  useEffect(() => void refreshDraft(), [opened, operator, table, screen]);

  const title = (
    <>
      <span className="text-edge">/</span>
      <ViewLink to={{}} title={outline.location} className="truncate rounded font-medium">
        {opened.name}
      </ViewLink>
      <Badge>{outline.format}</Badge>
      {opened.isReadOnly && <Badge tone="info">read-only server</Badge>}
    </>
  );
  return (
    <>
      <TopBar title={title}>
        <CodecsButton />
        <Button look="quiet" icon={Search} onClick={() => setDialog("jump")}>
          Jump to <Keys>{shortcutLabel("jump")}</Keys>
        </Button>
        <DraftControls />
        <IconButton icon={Keyboard} label="Keyboard shortcuts" shortcut="help" onClick={() => setDialog("help")} />
      </TopBar>
      <div className="flex min-h-0 flex-1">
        <Sidebar outline={outline} />
        <main className="flex min-w-0 flex-1 flex-col">
          <DraftTrouble location={outline.location} />
          <CurrentScreen opened={opened} />
        </main>
      </div>
      <CodecDialogs opened={opened} />
      {dialog === "jump" && <JumpDialog outline={outline} onClose={() => setDialog(undefined)} />}
      {dialog === "help" && <ShortcutsDialog onClose={() => setDialog(undefined)} />}
    </>
  );
}
