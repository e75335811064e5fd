import { Undo2 } from "lucide-react";
import type { ReactNode } from "react";
import { previewJson } from "@/lib/values/json";
import type { Change, ChangePreview } from "@/lib/write/model";
import { editDraft } from "../state/draft";
import { useSession } from "../state/session";
import { attempt } from "../state/toast";
import { IconButton } from "../ui/button";
import { Badge } from "../ui/notice";

export interface StagedChange {
  index: number;
  change: Change;
  preview: ChangePreview;
}

const LONGEST_PREVIEW = 100;

export function stage(change: Change): Promise<void> {
  return editDraft("stage", { changes: [change] });
}

export function revert(changes: StagedChange[]): Promise<void> {
  return editDraft("revert", { indexes: changes.map(({ index }) => index) });
}

/** The draft's changes of one operator, named by its hash in the source. */
export function useStagedChanges(hash: string): StagedChange[] {
  const { changes = [], plan } = useSession(({ draft }) => draft) ?? {};
  return (plan?.previews ?? []).flatMap((preview, index) =>
    preview.operator === hash ? { index, change: changes[index], preview } : [],
  );
}

export function StagedList({ changes }: { changes: StagedChange[] }): ReactNode {
  if (changes.length === 0) return null;
  return (
    <ul aria-label="Staged changes" className="divide-y border-t bg-panel">
      {changes.map((staged) => {
        const { subject, after, warnings } = staged.preview;
        return (
          <li key={staged.index} className="flex items-start gap-2 px-3 py-2 text-sm">
            <Badge tone={after === undefined ? "bad" : "warn"}>{after === undefined ? "removed" : "changed"}</Badge>
            <div className="min-w-0 flex-1 wrap-anywhere">
              <span className="font-medium">{subject}</span>
              {after !== undefined && <code className="ml-2 text-muted">{previewJson(after, LONGEST_PREVIEW)}</code>}
              <p className="text-muted">{warnings.join(" ")}</p>
            </div>
            <IconButton small icon={Undo2} label={`Revert ${subject}`} onClick={() => attempt(revert([staged]))} />
          </li>
        );
      })}
    </ul>
  );
}
