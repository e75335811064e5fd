import { readFileSync, renameSync, writeFileSync } from "node:fs";
import type { Run } from "./measure";
import type { Summary } from "./statistics";
import type { Verdict } from "./targets";

export interface Figure extends Summary {
  keys: number;
  who: string;
  runs: Run[];
}

export interface TaskResult {
  suite: string;
  task: string;
  figures: Figure[];
  targets: Verdict[];
  notes: string[];
}

export interface Results {
  version: 1;
  machine: string;
  /** The arguments of each run that added to this file. */
  commands: string[];
  tasks: TaskResult[];
}

export function loadResults(file: string): Results {
  const results = JSON.parse(readFileSync(file, "utf8")) as Results;
  if (results.version !== 1) throw new Error(`${file} is not version 1 of the benchmark's results.`);
  return results;
}

export function saveResults(file: string, results: Results): void {
  writeFileSync(`${file}.new`, `${JSON.stringify(results, null, 2)}\n`);
  renameSync(`${file}.new`, file);
}
