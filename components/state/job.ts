import { useEffect } from "react";
import type { RouteInput } from "@/server/api";
import { ask, useSession } from "./session";

const POLL_MS = 300;

export async function updateJob<Name extends "write" | "job" | "cancel-job" | "dismiss-job">(
  name: Name,
  input: RouteInput<Name>,
  signal?: AbortSignal,
): Promise<void> {
  const { opened } = useSession.getState();
  const job = await ask(name, input, signal);
  if (useSession.getState().opened === opened) useSession.setState({ job });
}

/** Learns of a write that an earlier tab started, and follows any write until it ends. */
export function useJobUpdates(): void {
  const isSettled = useSession(({ job }) => job !== undefined && job?.status !== "running");
  useEffect(() => {
    if (isSettled) return undefined;
    const stop = new AbortController();
    let timer: ReturnType<typeof setTimeout>;
    async function poll(): Promise<void> {
      // The write goes on whether or not one poll gets through.
      await updateJob("job", {}, stop.signal).catch(() => undefined);
      if (!stop.signal.aborted) timer = setTimeout(poll, POLL_MS);
    }
    void poll();
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [isSettled]);
}
