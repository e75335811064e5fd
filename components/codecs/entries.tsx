import { Binary, Download, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { ColumnOutline } from "@/lib/tables/model";
import { downloadUrl, useSession } from "../state/session";
import type { RowEditor } from "../table/row-editor";
import { Button, buttonClasses } from "../ui/button";
import type { MenuItem } from "../ui/menu";
import { Notice } from "../ui/notice";
import { codecTarget, showCodecDialog, targetLabel } from "./target";

// The ways into the dialogs from the other screens.

export function codecMenuItems(editor: RowEditor, column: ColumnOutline): MenuItem[] {
  const target = codecTarget(editor, column);
  return target ? [{ label: targetLabel(target), icon: Binary, run: () => showCodecDialog(target) }] : [];
}

export function CodecLink({ editor, column }: { editor: RowEditor; column: ColumnOutline }): ReactNode {
  const target = codecTarget(editor, column);
  if (!target) return null;
  return (
    <button
      type="button"
      className="mb-1 ml-6 text-xs text-accent hover:underline"
      onClick={() => showCodecDialog(target)}
    >
      {targetLabel(target)}
    </button>
  );
}

function useHasCodecs(): boolean {
  return useSession(({ opened }) => Object.values(opened?.codecs.settings ?? {}).some(Array.isArray));
}

export function CodecsButton(): ReactNode {
  const problem = useSession(({ opened }) => opened?.codecs.problem);
  if (!useHasCodecs()) return null;
  return (
    <Button look="quiet" icon={problem ? undefined : Binary} title={problem} onClick={() => showCodecDialog("list")}>
      {problem && <TriangleAlert className="text-warn" />}
      Custom types
    </Button>
  );
}

export function CodecsDownload(): ReactNode {
  return (
    <a download href={downloadUrl("download-codecs", {})} className={buttonClasses()}>
      <Download />
      Download settings
    </a>
  );
}

/** Goes beside the download of a change set. */
export function CodecsNote(): ReactNode {
  if (!useHasCodecs()) return null;
  return (
    <Notice tone="info">
      <div className="flex items-center justify-between gap-3">
        <p>
          This snapshot has custom types. To apply the change set on the command line, pass their settings as{" "}
          <code className="whitespace-nowrap">--codecs FILE</code>.
        </p>
        <CodecsDownload />
      </div>
    </Notice>
  );
}
