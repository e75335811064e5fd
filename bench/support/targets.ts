import { rounded } from "./statistics";

export interface Verdict {
  claim: string;
  isMet: boolean;
}

const MEMORY_MB = 512;
export const SQL_MEMORY_MB = 1000;

export function atLeast(what: string, value: number, least: number): Verdict {
  return { claim: `${what}: ${rounded(value)}, target at least ${least}`, isMet: value >= least };
}

export function atMost(what: string, value: number, most: number): Verdict {
  return { claim: `${what}: ${rounded(value)}, target at most ${most}`, isMet: value <= most };
}

export function withinMemory({ peakMb }: { peakMb: number }, mostMb = MEMORY_MB): Verdict {
  return atMost("peak memory in MB", peakMb, mostMb);
}
