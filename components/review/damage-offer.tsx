import type { ReactNode } from "react";
import { editDraft, useIsStaging } from "../state/draft";
import { Button } from "../ui/button";
import { Notice, Notices } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { useSession } from "../state/session";
import { useAction } from "../use-action";

/** Shown under messages that name `dropDamaged` as the way out. */
export function DamageOffer({ messages }: { messages: readonly string[] }): ReactNode {
  const staging = useAction();
  const isStaging = useIsStaging();
  const isStaged = useSession(({ draft }) => draft?.changes.some(({ op }) => op === "dropDamaged"));
  if (!messages.some((message) => message.includes('"dropDamaged"'))) return null;
  const stage = (): Promise<unknown> => editDraft("stage", { changes: [{ op: "dropDamaged", operator: "*" }] });
  return (
    <Notice tone="warn">
      {isStaged ? (
        <p>
          The draft now drops what is damaged. Write it from{" "}
          <ViewLink to={{ screen: "review" }} className="underline">
            Review and write
          </ViewLink>
          .
        </p>
      ) : (
        <>
          <p className="mb-1.5">
            The rest can be written without what is damaged. All state is read to find it, and you see what would be
            lost before you write.
          </p>
          <Button busy={staging.busy} disabled={isStaging} onClick={() => staging.run(stage)}>
            Find and drop the damage
          </Button>
          <Notices tone="bad" texts={[staging.error]} />
        </>
      )}
    </Notice>
  );
}
