import { useEffect, useEffectEvent, useState } from "react";
import { messageOf } from "./api";

export interface Requested<T> {
  /** The answer for this key. */
  data?: T;
  /** The latest answer, perhaps for an earlier key. */
  latest?: T;
  error?: string;
}

/** Loads whenever the key changes, and aborts what it no longer needs. A null key loads nothing. */
export function useRequest<T>(key: string | null, load: (signal: AbortSignal) => Promise<T>): Requested<T> {
  const [answer, setAnswer] = useState<{ key?: string; data?: T; error?: string }>({});
  const start = useEffectEvent(load);
  useEffect(() => {
    if (key === null) return undefined;
    const stop = new AbortController();
    start(stop.signal).then(
      (data) => stop.signal.aborted || setAnswer({ key, data }),
      (error: unknown) => stop.signal.aborted || setAnswer({ key, error: messageOf(error) }),
    );
    return () => stop.abort();
  }, [key]);
  return { latest: answer.data, ...(answer.key === key && { data: answer.data, error: answer.error }) };
}
