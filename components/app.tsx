import { CircleAlert, X } from "lucide-react";
import { useEffect, useLayoutEffect, useState, type ReactNode } from "react";
import { call, messageOf } from "./api";
import { JobsScreen } from "./jobs/jobs-screen";
import { OpenScreen } from "./open/open-screen";
import { SnapshotShell } from "./shell/snapshot-shell";
import { TopBar } from "./shell/top-bar";
import { usePreferences } from "./state/preferences";
import { startSession, useSession } from "./state/session";
import { dismissToast, useToast } from "./state/toast";
import { navigate, useView } from "./state/view";
import { IconButton } from "./ui/button";
import { Loading } from "./ui/notice";

/** Opens the snapshot that the URL names, and then names it there by its own location. */
function Opening({ path }: { path: string }): ReactNode {
  const [error, setError] = useState<string>();
  useEffect(() => {
    const stop = new AbortController();
    call("open", { path }, stop.signal).then(
      (opened) => {
        startSession(opened);
        navigate({ ...useView.getState(), snapshot: opened.outline.location }, "replaceState");
      },
      (failure: unknown) => stop.signal.aborted || setError(messageOf(failure)),
    );
    return () => stop.abort();
  }, [path]);
  return error ? <OpenScreen failed={{ path, error }} /> : <Loading>Opening {path}</Loading>;
}

function StartScreen(): ReactNode {
  const showsWrites = useView(({ screen }) => screen === "writes");
  return showsWrites ? (
    <main className="flex min-h-0 flex-1 flex-col">
      <JobsScreen />
    </main>
  ) : (
    <OpenScreen />
  );
}

function ToastArea(): ReactNode {
  const { toast } = useToast();
  return (
    <div aria-live="polite" className="pointer-events-none fixed inset-x-0 bottom-12 z-50 flex justify-center">
      {toast && (
        <div
          role={toast.isError ? "alert" : undefined}
          className="pointer-events-auto flex max-w-xl items-center gap-2 rounded-lg border border-edge bg-raised px-3 py-2 text-sm wrap-anywhere shadow-float"
        >
          {toast.isError && <CircleAlert className="text-bad" />}
          {toast.text}
          {toast.isError && <IconButton small icon={X} label="Dismiss" onClick={dismissToast} />}
        </div>
      )}
    </div>
  );
}

export function App(): ReactNode {
  const path = useView((view) => view.snapshot);
  const theme = usePreferences((preferences) => preferences.theme);
  const opened = useSession((session) => (session.opened?.outline.location === path ? session.opened : undefined));
  useLayoutEffect(() => document.documentElement.setAttribute("data-theme", theme), [theme]);
  useEffect(() => {
    document.title = opened ? `${opened.name} · Savescope` : "Savescope";
    if (path === undefined) startSession();
  }, [opened, path]);

  return (
    <div className="flex h-dvh min-w-240 flex-col">
      {opened ? (
        <SnapshotShell key={path} opened={opened} />
      ) : (
        <>
          <TopBar />
          {path === undefined ? <StartScreen /> : <Opening key={path} path={path} />}
        </>
      )}
      <ToastArea />
    </div>
  );
}
