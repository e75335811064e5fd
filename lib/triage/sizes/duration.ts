// The browser loads this file.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const UNITS: [number, string][] = [
  [365 * DAY, "year"],
  [DAY, "day"],
  [HOUR, "hour"],
  [MINUTE, "minute"],
  [SECOND, "second"],
];

/** `36 hours`, `2.5 days`. */
export function formatDuration(ms: number): string {
  const unit = UNITS.find(([length]) => ms >= 2 * length || ms === length);
  if (!unit) return `${ms} ms`;
  const amount = Number((ms / unit[0]).toFixed(ms < 10 * unit[0] ? 1 : 0));
  return `${amount} ${unit[1]}${amount === 1 ? "" : "s"}`;
}
