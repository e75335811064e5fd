import { create } from "zustand";
import type { RouteInput } from "@/server/api";
import { call } from "../api";
import { useSession } from "../state/session";

export type Inquiry = RouteInput<"diagnose">;

/** What has been typed, and what was last asked. It outlasts a visit to another screen, but not the snapshot. */
interface Visit {
  location?: string;
  typed: Inquiry;
  /** The pre-flight check runs unasked. Undefined once the user has stopped a check. */
  asked?: Inquiry;
  /** Tells a repeated question from the one before. */
  round: number;
}

const FRESH: Visit = { typed: {}, asked: {}, round: 0 };
const useStore = create<Visit>(() => FRESH);

export function useVisit(location: string): [Visit, (change: Partial<Visit>) => void] {
  const stored = useStore();
  const current = (visit: Visit): Visit => (visit.location === location ? visit : FRESH);
  return [
    current(stored),
    (change) => useStore.setState((visit) => ({ ...current(visit), ...change, location }), true),
  ];
}

/** Shows matched UIDs throughout the app, and gives how many of them are new. */
export async function showNames(matchedUids: string[]): Promise<number> {
  const { opened } = useSession.getState();
  const added = matchedUids.filter((uid) => !opened?.outline.operators.some((operator) => operator.uid === uid));
  if (!opened || added.length === 0) return 0;
  const { outline } = await call("open", { path: opened.outline.location });
  if (useSession.getState().opened === opened && outline.metadataSha256 === opened.outline.metadataSha256)
    useSession.setState({ opened: { ...opened, outline } });
  return added.length;
}
