import type { KeyedSource } from "./keyed";

const SOUND_PARTS = new WeakMap<Error, KeyedSource>();

/** A subtask does not open if its file of timers is damaged, so nothing takes it for whole. This keeps the rest at hand. */
export function noteTimerDamage<Damage extends Error>(error: Damage, rest: KeyedSource): Damage {
  SOUND_PARTS.set(error, rest);
  return error;
}

export function isTimerDamage(error: Error): boolean {
  return SOUND_PARTS.has(error);
}

/** By subtask, in order: those that opened, and of the others, those that lack only their timers. */
export function withoutDamagedTimers(opened: {
  sources: ReadonlyMap<number, KeyedSource>;
  errors: readonly Error[];
  failed?: readonly number[];
}): Map<number, KeyedSource> {
  const all = [...opened.sources];
  opened.failed?.forEach((subtask, index) => {
    const rest = SOUND_PARTS.get(opened.errors[index]);
    if (rest) all.push([subtask, rest]);
  });
  return new Map(all.sort(([a], [b]) => a - b));
}
