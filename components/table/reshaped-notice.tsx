import type { ReactNode } from "react";
import { reshapingOf, useSession, type TableReference } from "../state/session";
import { Notice } from "../ui/notice";
import { ViewLink } from "../ui/view-link";

export function ReshapedNotice({ shown }: { shown: TableReference }): ReactNode {
  const draft = useSession((session) => session.draft);
  const since = reshapingOf(shown, draft)?.since;
  if (since === undefined) return null;
  return (
    <Notice tone="info">
      The draft changes this state as a whole. The rows are shown as it leaves them after change {since + 1} (
      {draft?.changes[since].op}), and only later edits are marked.{" "}
      <ViewLink to={{ screen: "review" }} className="underline">
        See the changes
      </ViewLink>
    </Notice>
  );
}
