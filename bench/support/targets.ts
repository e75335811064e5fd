import type { Measurement } from "./measure";

export interface Target {
  claim: string;
  isMet: boolean;
}

/** What a suite's file exports as `run`. It throws if a command gives a wrong answer. */
export type Suite = () => Promise<Target[]>;

const MEMORY_LIMIT_MB = 512;

export function withinMemoryLimit({ name, peakMb }: Measurement): Target {
  return {
    claim: `${name}: ${peakMb.toFixed(0)} MB, target under ${MEMORY_LIMIT_MB}`,
    isMet: peakMb < MEMORY_LIMIT_MB,
  };
}

export function underATenthOf(whole: Measurement, part: Measurement): Target {
  const ratio = part.seconds / whole.seconds;
  return {
    claim: `${part.name}: ${ratio.toFixed(3)} of the time of ${whole.name}, target under 0.1`,
    isMet: ratio < 0.1,
  };
}
