import { useEffect } from "react";
import type { RouteInput } from "@/server/api";
import { ask, useSession } from "./session";

const POLL_MS = 300;

export async function updateJob<Name extends "write" | "latest-job" | "cancel-job" | "dismiss-job">(
  name: Name,
  input: Omit<RouteInput<Name>, "snapshot">,
  signal?: AbortSignal,
): Promise<void> {
  const { opened } = useSession.getState();
  const job = await ask(name, input as RouteInput<Name>, signal);
  if (useSession.getState().opened === opened) useSession.setState({ job });
}

/** Asks again `pauseMs` after each answer or failure, until the function that it returns is called. */
export function keepPolling(pauseMs: number, request: (signal: AbortSignal) => Promise<unknown>): () => void {
  const stop = new AbortController();
  let timer: ReturnType<typeof setTimeout>;
  async function poll(): Promise<void> {
    await request(stop.signal).catch(() => undefined);
    if (!stop.signal.aborted) timer = setTimeout(poll, pauseMs);
  }
  void poll();
  return () => {
    stop.abort();
    clearTimeout(timer);
  };
}

/** Learns of a write that an earlier tab started, and follows any write until it ends. */
export function useJobUpdates(): void {
  const isSettled = useSession(({ job }) => job !== undefined && job?.status !== "running");
  useEffect(
    () => (isSettled ? undefined : keepPolling(POLL_MS, (signal) => updateJob("latest-job", {}, signal))),
    [isSettled],
  );
}
