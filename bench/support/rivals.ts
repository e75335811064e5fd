// What Savescope is timed against, by the names that the results use.
import type { Backend } from "./commands";
import type { Figure } from "./results";
import { SAVESCOPE } from "./suite";

export const READ = "reading the bytes";
export const COPY = "cp -r and sync";
export const ONE_CORE = "Savescope on 1 core";
export const TWO_CORES = "Savescope on 2 cores";
const API = "Flink's API on ";

export function apiName(backend: Backend): string {
  return API + backend;
}

export function fastestApi(figures: Figure[]): Figure | undefined {
  return figures.filter(({ who }) => who.startsWith(API)).sort((a, b) => a.seconds - b.seconds)[0];
}

/** A machine with two cores needs no run of its own for this. */
export function twoCoresOf(figures: Figure[]): Figure | undefined {
  return figures.find(({ who }) => who === TWO_CORES) ?? figures.find(({ who }) => who === SAVESCOPE);
}
