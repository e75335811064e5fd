import type { Json, Row } from "./exact-json";

const CLICK = "POJO<'savescope.bootstrap.Click', user STRING, page BIGINT NOT NULL>";
const BUFFERED = { type: CLICK };
const SUMMED = { kind: "aggregating", aggregate: "sum(page)", type: "BIGINT" };
const REDUCED = { kind: "reducing", aggregate: '{"user": min("user"), page: sum(page)}', type: CLICK };

/** The settings of window operators, which WindowsJob and importWindows both take. */
export const EVENT_WINDOWS: Record<string, Row> = {
  tumbling: { assigner: "tumbling", size: 20, offset: -3, ...REDUCED },
  late: { assigner: "tumbling", size: 20, allowedLateness: 15, ...BUFFERED },
  purged: { assigner: "tumbling", size: 20, allowedLateness: 15, purging: true, ...SUMMED },
  sliding: { assigner: "sliding", size: 25, slide: 10, offset: 4, ...SUMMED },
  hopping: { assigner: "sliding", size: 5, slide: 10, ...BUFFERED },
  sessions: { assigner: "session", gap: 6, allowedLateness: 10, ...BUFFERED },
  "summed-sessions": { assigner: "session", gap: 6, ...SUMMED },
  "counted-sessions": { assigner: "session", gap: 8, trigger: { count: 3 }, purging: true, ...REDUCED },
  "counted-tumbling": { assigner: "tumbling", size: 40, trigger: { count: 2 }, ...BUFFERED },
  "count-window": { assigner: "global", trigger: { count: 4 }, purging: true, ...SUMMED },
  "sliding-count": { assigner: "global", trigger: { count: 4 }, evictor: { count: 6 }, ...BUFFERED },
  evicting: { assigner: "tumbling", size: 20, evictor: true, ...BUFFERED },
  "time-evicting": { assigner: "tumbling", size: 40, trigger: { count: 3 }, evictor: { time: 10 }, ...BUFFERED },
};

export const PROCESSING_WINDOWS: Record<string, Row> = {
  tumbling: { domain: "processing", assigner: "tumbling", size: 10, allowedLateness: 5, ...SUMMED },
  sliding: { domain: "processing", assigner: "sliding", size: 20, slide: 10, ...SUMMED },
  session: { domain: "processing", assigner: "session", gap: 10, ...SUMMED },
};

/** Out of order, so that sessions are bridged, and on both sides of 1970. */
function clicks(count: number, from: number, span: number): Json[][] {
  let seed = count;
  const next = (bound: number) => (seed = (seed * 48_271) % 2_147_483_647) % bound;
  return Array.from({ length: count }, (_, page) => [`user-${next(6)}`, page, from + next(span)]);
}

export const EARLY_CLICKS = clicks(130, -30, 130);
export const LATE_CLICKS = clicks(70, 40, 80);

export function windowChanges(windows: Record<string, Row>, more: Row = {}): Row[] {
  return Object.entries(windows).flatMap(([operator, settings]): Row[] => [
    { op: "addOperator", operator, maxParallelism: 4, keyType: "STRING" },
    {
      op: "importWindows",
      operator,
      file: "clicks.csv",
      columns: { key: "user", timestamp: "at" },
      ...settings,
      ...more,
    },
  ]);
}
