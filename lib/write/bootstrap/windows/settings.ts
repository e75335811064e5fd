import { SavescopeError } from "../../../bytes/errors";
import { expectLong } from "../../../values/expect";
import { expectEpochMillis } from "../../../values/time";
import { atPath } from "../../../values/value-error";
import type { TimeDomain } from "../../model";
import { millisOf, type WindowsChange } from "../schemas";

/** Each event is copied into every window that holds it. */
const MOST_OVERLAP = 100_000n;

export type Assigner =
  | { kind: "sliding"; size: bigint; slide: bigint; offset: bigint }
  | { kind: "session"; gap: bigint }
  | { kind: "global" };

/** How a job's window operator is set up. A tumbling window is one that slides by its size. */
export interface WindowSettings {
  assigner: Assigner;
  domain: TimeDomain;
  lateness: bigint;
  /** A global window has no trigger unless it is given one. */
  trigger: "time" | "never" | { count: number };
  purging: boolean;
  /** With `true` there is one, of which nothing more is known. */
  evictor: boolean | { count: number } | { time: bigint };
  watermark?: bigint;
}

const LENGTHS = {
  tumbling: { needs: ["size"], takes: ["offset"] },
  sliding: { needs: ["size", "slide"], takes: ["offset"] },
  session: { needs: ["gap"], takes: [] },
  global: { needs: [], takes: [] },
} as const;

function refuse(problem: string, remedy?: string): never {
  throw new SavescopeError({ problem, remedy });
}

function assignerOf(change: WindowsChange): Assigner {
  const { needs, takes }: Record<"needs" | "takes", readonly string[]> = LENGTHS[change.assigner];
  const [size, slide, gap, offset] = (["size", "slide", "gap", "offset"] as const).map((name) => {
    const given = change[name];
    if (needs.includes(name) && (given === undefined || millisOf(given) <= 0n))
      refuse(`a ${change.assigner} window needs a "${name}" above zero`);
    if (given !== undefined && ![...needs, ...takes].includes(name))
      refuse(`a ${change.assigner} window takes no "${name}"`);
    return millisOf(given ?? 0);
  });
  if (change.assigner === "global") return { kind: "global" };
  if (change.assigner === "session") return { kind: "session", gap };
  const step = slide || size;
  if (offset >= step || -offset >= step) refuse(`the "offset" must be shorter than the "${slide ? "slide" : "size"}"`);
  if (size / step > MOST_OVERLAP) refuse(`each event would lie in ${size / step} windows`, 'Check "size" and "slide".');
  return { kind: "sliding", size, slide: step, offset };
}

export function windowSettings(change: WindowsChange): WindowSettings {
  const assigner = assignerOf(change);
  const isGlobal = assigner.kind === "global";
  const {
    domain = "event",
    trigger = isGlobal ? "never" : "time",
    purging = false,
    evictor = false,
    watermark,
  } = change;
  const lateness = millisOf(change.allowedLateness ?? 0);
  if (lateness < 0n) refuse('the "allowedLateness" cannot be negative');
  if (isGlobal && trigger === "time")
    refuse("a global window never ends, so no time trigger would fire it", 'Give "trigger": {"count": N}.');
  if (evictor && change.aggregate)
    refuse("with an evictor, Flink buffers the events and aggregates only when it fires", 'Leave "aggregate" out.');
  if (change.kind && !change.aggregate) refuse(`"kind": "${change.kind}" needs an "aggregate"`);
  return {
    assigner,
    domain,
    // Flink ignores it in processing time.
    lateness: domain === "event" ? lateness : 0n,
    trigger,
    purging,
    evictor: typeof evictor === "object" && "time" in evictor ? { time: millisOf(evictor.time) } : evictor,
    watermark:
      watermark === undefined
        ? undefined
        : atPath("watermark", () =>
            typeof watermark === "string" && !/^-?\d+$/.test(watermark)
              ? expectEpochMillis(watermark)
              : expectLong(watermark),
          ),
  };
}
