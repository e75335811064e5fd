import { Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { RouteInput } from "@/server/api";
import type { SnapshotView } from "@/server/protocol";
import { operatorLabel } from "../format";
import { ask, startSession } from "../state/session";
import { Button, IconButton } from "../ui/button";
import { Dialog } from "../ui/dialog";
import { Badge, Notices } from "../ui/notice";
import { useAction } from "../use-action";
import { CodecsDownload } from "./entries";
import { VIEW_LABELS } from "./form";
import { showCodecDialog } from "./target";

interface Entry {
  place: RouteInput<"remove-codec">;
  kind: string;
  name: string;
  /** Why a view is read-only. */
  lock?: string;
  source?: string;
}

/** Only a label, so it need not parse the text. */
function namesIn(source = ""): string {
  const declared = [...source.matchAll(/\b(?:class|record|enum|interface|message)\s+(\w+)[^\n;{]*\s*\{/g)];
  const names = declared.map(([, name]) => name);
  return (names.length > 4 ? [...names.slice(0, 3), "…"] : names).join(", ") || "Pasted text";
}

function entriesOf({ outline, codecs: { settings, locks } }: SnapshotView): Entry[] {
  const { views = [], protos = [], classes = [], jars = [] } = settings;
  return [
    ...views.map(({ operator, state, as, message }, index): Entry => {
      const owner = outline.operators.find(({ hash }) => hash === operator);
      return {
        place: { list: "views", index },
        kind: "View",
        name: `${owner ? operatorLabel(owner) : operator} / ${state} as ${message ?? VIEW_LABELS[as]}`,
        lock: locks.find((lock) => lock.operator === operator && lock.state === state)?.reason,
      };
    }),
    ...protos.map(({ source }, index): Entry => ({
      place: { list: "protos", index },
      kind: ".proto",
      name: namesIn(source),
      source,
    })),
    ...classes.map(({ name, source }, index): Entry => ({
      place: { list: "classes", index },
      kind: "Class",
      name: name ?? namesIn(source),
      source,
    })),
    ...jars.map((name, index): Entry => ({ place: { list: "jars", index }, kind: "Jar", name })),
  ];
}

export function SettingsDialog({ opened }: { opened: SnapshotView }): ReactNode {
  const removing = useAction();
  const entries = entriesOf(opened);
  const { problem } = opened.codecs;

  async function remove({ place }: Entry): Promise<void> {
    const next = await ask("remove-codec", place);
    if (entriesOf(next).length === 0) showCodecDialog();
    startSession(next);
  }

  return (
    <Dialog title="Custom types of this snapshot" onClose={() => showCodecDialog()}>
      <ul aria-label="Settings" className="min-h-0 divide-y overflow-y-auto">
        {entries.map((entry) => (
          <li key={`${entry.place.list} ${entry.place.index}`} className="flex items-start gap-3 py-1.5 pr-3 pl-4">
            <span className="w-12 shrink-0 py-1">
              <Badge>{entry.kind}</Badge>
            </span>
            <div className="min-w-0 flex-1 py-1.5 text-sm wrap-anywhere">
              {entry.source === undefined ? (
                <p className="font-mono">{entry.name}</p>
              ) : (
                <details>
                  <summary className="cursor-pointer font-mono">{entry.name}</summary>
                  <pre className="mt-1 whitespace-pre-wrap text-muted">{entry.source}</pre>
                </details>
              )}
              {entry.lock && <p className="text-xs text-faint">Read-only. {entry.lock}</p>}
            </div>
            <IconButton
              icon={Trash2}
              label={`Remove ${entry.name}`}
              disabled={removing.busy}
              onClick={() => removing.run(() => remove(entry))}
            />
          </li>
        ))}
      </ul>
      <div className="shrink-0 space-y-2 px-4 pb-3 empty:hidden">
        <Notices tone="bad" texts={[problem && `No class or jar is in use. ${problem}`, removing.error]} />
      </div>
      <div className="flex shrink-0 items-center gap-2 border-t px-4 py-3">
        <p className="flex-1 text-sm text-muted">
          A change set made with these needs them on the command line too, as{" "}
          <code className="whitespace-nowrap">--codecs FILE</code>.
        </p>
        <CodecsDownload />
        <Button onClick={() => showCodecDialog()}>Close</Button>
      </div>
    </Dialog>
  );
}
