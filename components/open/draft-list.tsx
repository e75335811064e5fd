import { Download, FilePen, Trash2 } from "lucide-react";
import { useState, type ReactNode } from "react";
import type { DraftSource, ListedDraft } from "@/server/protocol";
import { call } from "../api";
import { countOf, lastName } from "../format";
import { draftUrl } from "../state/draft";
import { attempt } from "../state/toast";
import { Button, buttonClasses, IconButton } from "../ui/button";
import { Badge, Notices } from "../ui/notice";
import { useRequest } from "../use-request";
import { Offer, Offers } from "./offers";

const TROUBLES: Record<DraftSource["status"], string | undefined> = {
  same: undefined,
  changed: "the snapshot has changed",
  gone: "the snapshot is gone",
  unreadable: "the snapshot cannot be read",
};

function DraftOffer({ draft, onDiscard }: { draft: ListedDraft; onDiscard(): void }): ReactNode {
  const [isAsking, setIsAsking] = useState(false);
  const { location, changes, source } = draft;
  const [name, trouble] = [lastName(location), TROUBLES[source.status]];
  return (
    <Offer location={location} icon={FilePen} about={source.reason} detail={countOf(changes, "change")}>
      {trouble && !isAsking && <Badge tone="warn">{trouble}</Badge>}
      {isAsking ? (
        <span className="flex gap-1.5">
          <Button onClick={onDiscard}>Discard for good</Button>
          <Button autoFocus look="quiet" onClick={() => setIsAsking(false)}>
            Keep
          </Button>
        </span>
      ) : (
        <>
          <a
            download
            href={draftUrl(location)}
            aria-label={`Download the draft of ${name}`}
            title="Download"
            className={buttonClasses("quiet")}
          >
            <Download />
          </a>
          <IconButton icon={Trash2} label={`Discard the draft of ${name}`} onClick={() => setIsAsking(true)} />
        </>
      )}
    </Offer>
  );
}

/** This browser's drafts, and what has become of their snapshots. */
export function DraftList(): ReactNode {
  const [discarded, setDiscarded] = useState(0);
  const { latest, error } = useRequest(`drafts ${discarded}`, (signal) => call("drafts", {}, signal));

  async function discard({ location, revision }: ListedDraft): Promise<void> {
    await call("discard-draft", { location, revision }).finally(() => setDiscarded((count) => count + 1));
  }

  return (
    <>
      <Offers title="Drafts">
        {(latest?.drafts ?? []).map((draft) => (
          <DraftOffer key={draft.location} draft={draft} onDiscard={() => attempt(discard(draft))} />
        ))}
      </Offers>
      <Notices tone="warn" texts={[error && `The drafts cannot be listed. ${error}`, ...(latest?.problems ?? [])]} />
    </>
  );
}
