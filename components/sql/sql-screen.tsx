import { Braces, Download, FileBox, History, Paperclip, Play, Sheet, Square, X } from "lucide-react";
import { useEffect, useRef, useState, type ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import { countOf, lastName } from "../format";
import { keysLabel } from "../shortcuts";
import { useSession } from "../state/session";
import { attempt } from "../state/toast";
import { navigate, useView } from "../state/view";
import { Button, IconButton, Keys } from "../ui/button";
import { Menu } from "../ui/menu";
import { Badge } from "../ui/notice";
import { cancelQuery, exportQuery, openConsole, runQuery, useConsole } from "./console";
import { AttachDialog, HistoryDialog } from "./dialogs";
import { Editor } from "./editor";
import type { EditorHandlers } from "./editor-setup";
import { Result } from "./result";
import { Starters } from "./starters";

/** Servers refuse a much longer address. */
const LONGEST_IN_URL = 2000;

const FORMATS = [
  { format: "jsonl", label: "JSON Lines", icon: Braces },
  { format: "csv", label: "CSV", icon: Sheet },
  { format: "parquet", label: "Parquet", icon: FileBox },
] as const;

function run(text = useConsole.getState().text): void {
  if (text.trim() === "") return;
  useConsole.setState({ text });
  navigate({ screen: "sql", query: text.length > LONGEST_IN_URL ? undefined : text }, "replaceState");
  void runQuery(text);
}

const HANDLERS: EditorHandlers = {
  schema() {
    const { outline, attached } = useConsole.getState();
    return { own: outline as SnapshotOutline, attached };
  },
  onChange: (text) => useConsole.setState({ text }),
  onRun: () => run(),
};

function ExportButton({ query }: { query?: string }): ReactNode {
  const button = useRef<HTMLButtonElement>(null);
  const [at, setAt] = useState<{ x: number; y: number }>();
  const items = FORMATS.map(({ format, ...item }) => ({
    ...item,
    run: () => attempt(exportQuery(query ?? "", format)),
  }));
  function open(): void {
    const { left = 0, bottom = 0 } = button.current?.getBoundingClientRect() ?? {};
    setAt({ x: left, y: bottom + 4 });
  }
  return (
    <>
      <Button
        ref={button}
        look="quiet"
        icon={Download}
        aria-haspopup="menu"
        disabled={query === undefined}
        onClick={open}
      >
        Export
      </Button>
      {at && (
        <Menu
          label="Export the whole result"
          at={at}
          groups={[items]}
          onClose={() => (setAt(undefined), button.current?.focus())}
        />
      )}
    </>
  );
}

function Attached(): ReactNode {
  const attached = useConsole((state) => state.attached);
  const detach = (name: string): void =>
    useConsole.setState({ attached: attached.filter((other) => other.name !== name) });
  return attached.map(({ name, outline }) => (
    <Badge key={name} tone="info" title={outline.location}>
      <span className="max-w-60 truncate">
        {name} = {lastName(outline.location)}
      </span>
      <IconButton small icon={X} label={`Detach ${name}`} onClick={() => detach(name)} />
    </Badge>
  ));
}

export function SqlScreen({ outline }: { outline: SnapshotOutline }): ReactNode {
  const { text, run: latest } = useConsole();
  const linked = useView(({ query }) => query);
  const staged = useSession(({ draft }) => draft?.changes.length ?? 0);
  const [dialog, setDialog] = useState<"history" | "attach">();
  useEffect(() => openConsole(outline), [outline]);
  // A link fills the editor. Only its reader runs it.
  useEffect(() => void (linked !== undefined && useConsole.setState({ text: linked })), [linked]);

  return (
    <div className="flex min-h-0 flex-1 flex-col">
      <div className="flex min-h-11 shrink-0 flex-wrap items-center gap-2 border-b px-3 py-1.5">
        <h1 className="mr-2 font-semibold">SQL</h1>
        {latest?.status === "running" ? (
          <Button icon={Square} onClick={cancelQuery}>
            Cancel
          </Button>
        ) : (
          <Button look="primary" icon={Play} disabled={text.trim() === ""} onClick={() => run()}>
            Run
          </Button>
        )}
        <Keys>{keysLabel("Mod+Enter")}</Keys>
        {staged > 0 && <Badge tone="warn">Reads the snapshot without the {countOf(staged, "staged change")}</Badge>}
        <span className="flex-1" />
        <Attached />
        <Button look="quiet" icon={Paperclip} onClick={() => setDialog("attach")}>
          Attach a snapshot
        </Button>
        <Button look="quiet" icon={History} onClick={() => setDialog("history")}>
          History
        </Button>
        <ExportButton query={latest?.status === "done" ? latest.query : undefined} />
      </div>
      <Editor text={text} handlers={HANDLERS} />
      {latest ? <Result run={latest} /> : <Starters outline={outline} onPick={run} />}
      {dialog === "history" && <HistoryDialog onClose={() => setDialog(undefined)} />}
      {dialog === "attach" && <AttachDialog onClose={() => setDialog(undefined)} />}
    </div>
  );
}
