import { settingsOf } from "../review/change-list";
import { useSession } from "../state/session";

/** A setting of the draft, such as the checkpoint ID, counts as a change. */
export function useChangeCount(): number {
  return useSession(({ draft }) => (draft?.changes.length ?? 0) + settingsOf(draft).length);
}
