import { CircleAlert } from "lucide-react";
import { useMemo, useState, type ReactNode } from "react";
import { parseJson } from "@/lib/values/json";
import type { Value } from "@/lib/values/value";
import { messageOf } from "../api";
import { ask, reshapingOf, tableInput, useSession, type TableReference } from "../state/session";
import { buttonClasses } from "../ui/button";
import { Empty, Loading } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { useRequest } from "../use-request";
import { ShowAllRows } from "./no-rows";
import { TableBrowser } from "./table-browser";

function parseKey(json?: string): { key?: Value; error?: string } {
  try {
    return { key: json === undefined ? undefined : parseJson(json) };
  } catch (error) {
    return { error: messageOf(error) };
  }
}

/** The table as the draft's last change of it as a whole leaves it, which may be with other columns. */
function DraftedTable({
  shown: { operator, table: stored },
  wanted,
}: {
  shown: TableReference;
  wanted?: Value;
}): ReactNode {
  const base = useSession(({ draft }) => reshapingOf({ operator, table: stored }, draft)?.stamp);
  const { data, error } = useRequest(base ?? null, (signal) =>
    ask("table-outline", tableInput({ operator, table: stored, base }), signal),
  );
  const table = base === undefined ? stored : data;
  const shown = useMemo(() => table && { operator, table, base }, [operator, table, base]);
  if (shown) return <TableBrowser key={base} shown={shown} wanted={wanted} />;
  if (!error) return <Loading>Applying the draft</Loading>;
  return (
    <Empty icon={CircleAlert} title="This table cannot be shown as the draft leaves it">
      <p role="alert">{error}</p>
      <ViewLink to={{ screen: "review" }} className={buttonClasses()}>
        Review the draft
      </ViewLink>
    </Empty>
  );
}

/** One table, or with `keyJson`, one key's rows of it. Give it a new React key when either changes. */
export function TableScreen({ shown, keyJson }: { shown: TableReference; keyJson?: string }): ReactNode {
  const [{ key, error }] = useState(() => parseKey(keyJson));
  if (!error) return <DraftedTable shown={shown} wanted={key} />;
  return (
    <Empty icon={CircleAlert} title="The key in this link cannot be read">
      <p role="alert">{error}</p>
      <ShowAllRows shown={shown} />
    </Empty>
  );
}
