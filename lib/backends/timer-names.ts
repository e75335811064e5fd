export interface TimerName {
  domain: "event" | "processing";
  service: string;
}

/** Flink: InternalTimeServiceManagerImpl. */
export function timerStateName({ domain, service }: TimerName): string {
  return `_timer_state/${domain}_${service}`;
}

/** A priority queue that is no timer service counts as a service of its own, with no domain. */
export function parseTimerStateName(name: string): { domain: TimerName["domain"] | null; service: string } {
  const match = /^_timer_state\/(event|processing)_(.*)$/s.exec(name);
  return match ? { domain: match[1] as TimerName["domain"], service: match[2] } : { domain: null, service: name };
}
