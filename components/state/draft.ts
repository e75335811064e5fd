import type { RouteInput } from "@/server/api";
import type { DraftView } from "@/server/protocol";
import { ApiError, messageOf } from "../api";
import { ask, findTable, tableInput, useSession } from "./session";
import { useView } from "./view";

/** How many items of a list or map state a row brings along. The inspector pages through the rest. */
export const ITEM_LIMIT = 50;

type EditName = "stage" | "stage-entry" | "remap" | "draft-settings" | "revert" | "undo" | "redo" | "load-changes";

let queue: Promise<unknown> = Promise.resolve();

/** Answers are applied in the order of their requests, and only to the snapshot that they are about. */
function inTurn(request: () => Promise<DraftView>): Promise<void> {
  const { opened } = useSession.getState();
  const isCurrent = (): boolean => useSession.getState().opened === opened;
  const turn = queue.then(async () => {
    if (!opened || !isCurrent()) return;
    const draft = await request();
    // The draft and its rows change together, so the next edit never builds on an older value.
    const shown = findTable(opened.outline, useView.getState());
    try {
      const rows =
        shown && draft.changes.length > 0
          ? await ask("changed-rows", { ...tableInput(shown), itemLimit: ITEM_LIMIT })
          : [];
      if (isCurrent())
        useSession.setState({ draft, overlay: shown && { table: shown.table, rows }, draftError: undefined });
    } catch (error) {
      if (isCurrent()) useSession.setState({ draft, overlay: undefined, draftError: messageOf(error) });
    }
  });
  queue = turn.catch(() => undefined);
  return turn;
}

export async function refreshDraft(): Promise<void> {
  await inTurn(() => ask("draft", {})).catch((error: unknown) => useSession.setState({ draftError: messageOf(error) }));
}

/**
 * Rejects with the reason if the server refuses. The draft is then as it was. `check` may refuse too: it runs once all
 * earlier edits are in.
 */
export async function editDraft<Name extends EditName>(
  name: Name,
  input: Omit<RouteInput<Name>, "revision">,
  check?: () => void,
): Promise<void> {
  const countPending = (step: number): void =>
    useSession.setState(({ pendingEdits }) => ({ pendingEdits: pendingEdits + step }));
  countPending(1);
  try {
    await inTurn(() => {
      check?.();
      const revision = useSession.getState().draft?.revision ?? 0;
      return ask(name, { ...input, revision } as RouteInput<Name>) as Promise<DraftView>;
    });
  } catch (error) {
    if (error instanceof ApiError && error.status === 409) await refreshDraft();
    throw error;
  } finally {
    countPending(-1);
  }
}

/** It works even if the snapshot has changed or gone. */
export function draftUrl(snapshot: string): string {
  return `api/download-changes?${new URLSearchParams({ snapshot })}`;
}

export function useIsStaging(): boolean {
  return useSession(({ pendingEdits }) => pendingEdits > 0);
}
