import { useEffect, useEffectEvent, useState } from "react";
import type { ScanView } from "@/server/scans";
import { call, messageOf } from "../api";

const POLL_MS = { first: 30, longest: 400 };

export interface Scan<Result> {
  /** Undefined until the server has answered. */
  view?: ScanView<Result>;
  error?: string;
  stop(): void;
  restart(): void;
}

/** Starts a scan on the server whenever the key changes, and follows it. One that is left ends by itself. */
export function useScan<Result>(
  key: string,
  start: (signal: AbortSignal) => Promise<ScanView<Result>>,
  follow: (id: string, signal: AbortSignal) => Promise<ScanView<Result>>,
): Scan<Result> {
  const [attempt, setAttempt] = useState(0);
  const [latest, setLatest] = useState<{ run: string; view?: ScanView<Result>; error?: string }>();
  const run = `${attempt} ${key}`;
  const begin = useEffectEvent(start);
  const poll = useEffectEvent(follow);
  useEffect(() => {
    const leave = new AbortController();
    const { signal } = leave;
    async function watch(): Promise<void> {
      let view = await begin(signal);
      for (let wait = POLL_MS.first; !signal.aborted; wait = Math.min(2 * wait, POLL_MS.longest)) {
        setLatest({ run, view });
        if (view.status !== "running") return;
        await new Promise((resolve) => setTimeout(resolve, wait));
        view = await poll(view.id, signal);
      }
    }
    watch().catch((error: unknown) => signal.aborted || setLatest({ run, error: messageOf(error) }));
    return () => leave.abort();
  }, [run]);
  const { view, error } = latest?.run === run ? latest : { view: undefined, error: undefined };
  return {
    view,
    error: view?.status === "failed" ? view.problem.message : error,
    // The next poll tells that it has stopped, or that the server is gone.
    stop: () => void (view && call("stop-scan", { id: view.id }).catch(() => undefined)),
    restart: () => setAttempt(attempt + 1),
  };
}
