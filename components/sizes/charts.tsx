import { useState, type ReactNode } from "react";
import { formatDuration } from "@/lib/triage/sizes/duration";
import { describeStrays, formatShare, spreadOf, stateLabel, timesIn } from "@/lib/triage/sizes/figures";
import type { StateSizes, TimeHistogram } from "@/lib/triage/sizes/model";
import { classes, countOf, formatSize, formatTime } from "../format";
import { Panel } from "./parts";

const MOST_BARS = 256;
const WIDEST_BAR = 56;

interface Bar {
  amount: number;
  /** What it stands for, in words. */
  text: string;
}

/** `ends` label the first and the last bar. The line below them tells of the bar under the pointer, or the tallest. */
function Bars({ bars, ends }: { bars: Bar[]; ends: [string, string] }): ReactNode {
  const [pointed, setPointed] = useState<number>();
  const { most, fullest } = spreadOf(bars.map(({ amount }) => amount));
  const told = pointed !== undefined && pointed < bars.length ? pointed : fullest;
  return (
    <div className="p-3">
      <div className="min-w-fit" style={{ maxWidth: bars.length * WIDEST_BAR }}>
        <div
          role="img"
          aria-label={`The tallest bar: ${bars[fullest].text}`}
          className="flex h-24 border-b border-edge"
          onPointerLeave={() => setPointed(undefined)}
        >
          {bars.map(({ amount }, index) => (
            <div
              key={index}
              className="flex min-w-0 flex-1 items-end justify-center"
              onPointerEnter={() => setPointed(index)}
            >
              <div
                className={classes(
                  "w-4/5 rounded-t-xs bg-accent",
                  amount > 0 && "min-h-px",
                  index !== told && "opacity-45",
                )}
                style={{ height: `${(100 * amount) / Math.max(most, 1)}%` }}
              />
            </div>
          ))}
        </div>
        <div className="mt-1 flex justify-between gap-4 text-xs whitespace-nowrap text-faint">
          <span>{ends[0]}</span>
          {bars.length > 1 && <span>{ends[1]}</span>}
        </div>
      </div>
      <p className="mt-1.5 truncate text-sm text-muted tabular-nums">{bars[told].text}</p>
    </div>
  );
}

/** Bytes by subtask or key group. Where there are too many, a bar is the fullest of its neighbours, so no peak is lost. */
export function SpreadChart({ noun, amounts }: { noun: string; amounts: number[] }): ReactNode {
  const { least, mean, most } = spreadOf(amounts);
  const span = Math.ceil(amounts.length / MOST_BARS);
  const bars = Array.from({ length: Math.ceil(amounts.length / span) }, (_, index): Bar => {
    const own = spreadOf(amounts.slice(index * span, (index + 1) * span));
    const ratio = mean > 0 ? `, ${(own.most / mean).toFixed(1)} times the average` : "";
    return { amount: own.most, text: `${noun} ${index * span + own.fullest}: ${formatSize(own.most)}${ratio}` };
  });
  return (
    <Panel
      title={`${noun}s`}
      note={`min ${formatSize(least)} · avg ${formatSize(Math.round(mean))} · max ${formatSize(most)}`}
    >
      <Bars bars={bars} ends={["0", String(amounts.length - 1)]} />
    </Panel>
  );
}

const timeText = (ms: number): string => formatTime(ms) ?? `${ms} ms`;

/** When timers fire, or how old the entries of a state with a time to live are. */
export function TimeChart({ state, times }: { state: StateSizes; times: TimeHistogram }): ReactNode {
  const { start, width, counts, latest } = times;
  const end = start + counts.length * width;
  const age = (time: number): string => formatDuration(Math.max(0, (latest ?? 0) - time));
  const bars = counts.map((amount, index): Bar => {
    const from = start + index * width;
    const share = formatShare(amount, timesIn(times));
    const text = state.timers
      ? `${countOf(amount, "timer")} (${share}) from ${timeText(from)}`
      : `${countOf(amount, "entry", "entries")} (${share}) up to ${age(from)} old, from ${timeText(from)}`;
    return { amount, text };
  });
  const note = [counts.length > 0 && `${formatDuration(width)} a bar`, describeStrays(times)]
    .filter(Boolean)
    .join(" · ");
  const ends: [string, string] = state.timers
    ? [timeText(start), timeText(end)]
    : [`${age(start)} old`, `newest: ${timeText(latest ?? 0)}`];
  return (
    <Panel title={`${state.timers ? "Timers" : "TTL age"}: ${stateLabel(state)}`} note={note}>
      {bars.length > 0 ? (
        <Bars bars={bars} ends={ends} />
      ) : (
        <p className="p-3 text-sm text-faint">No time lies within the years 0 to 9999.</p>
      )}
    </Panel>
  );
}
