import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { type Command, savescope } from "./commands";
import { type Output, type Run, measure } from "./measure";
import type { Options } from "./options";
import { type Figure, type Results, type TaskResult, saveResults } from "./results";
import { rounded, summaryOf } from "./statistics";
import { type Verdict, withinMemory } from "./targets";

/** What a suite's file exports as `run`. It throws if a command gives a wrong answer. */
export type Suite = (bench: Bench) => Promise<void>;

export interface Contender {
  who: string;
  command: Command;
  /** Throws if the answer is wrong. It follows the first run, while `Bench.out` still holds what that wrote. */
  check?(output: Output): unknown;
  /** Whether its runs so far settle the matter. */
  isSettled?(figures: Figure[]): boolean;
}

export const SAVESCOPE = "Savescope";

/** Times the tasks of one suite, and saves the results after every run. */
export class Bench {
  readonly sizes: number[];
  /** The largest size. */
  readonly keys: number;
  /** It is empty at the start of each run, and holds the run's SQL cache. */
  readonly scratch: string;
  /** A free path in `scratch`, for what a run writes. */
  readonly out: string;
  private readonly begun = new Map<string, TaskResult>();
  private changeSets = 0;

  constructor(
    private readonly suite: string,
    readonly options: Options,
    private readonly results: Results,
    /** It lasts as long as the suite. */
    readonly folder: string,
  ) {
    this.sizes = options.sizes;
    this.keys = Math.max(...options.sizes);
    this.scratch = path.join(folder, "scratch");
    this.out = path.join(this.scratch, "out");
  }

  wants(task: string): boolean {
    return this.options.tasks?.includes(task) ?? true;
  }

  /** Runs the contenders in turn, round after round, and gives their figures in the same order. */
  async race(task: string, keys: number, contenders: Contender[]): Promise<Figure[]> {
    const { repeats, budget } = this.options;
    const figures: Figure[] = [];
    for (let round = 0; round < repeats; round++) {
      for (const [index, { who, command, check, isSettled }] of contenders.entries()) {
        const earlier = figures[index]?.runs ?? [];
        const spent = earlier.reduce((sum, { seconds }) => sum + seconds, 0);
        if (round > 0 && (spent >= budget || isSettled?.(figures))) continue;
        const { head, lines, ...run } = await this.runAfresh(command);
        if (round === 0) await check?.({ head, lines });
        const runs = [...earlier, run];
        figures[index] = { keys, who, ...summaryOf(runs), runs };
        this.record(task, figures[index], run);
      }
    }
    return figures;
  }

  /** A race that Savescope runs alone. */
  async time(task: string, keys: number, command: Command, check: Contender["check"]): Promise<Figure> {
    return (await this.race(task, keys, [{ who: SAVESCOPE, command, check }]))[0];
  }

  /** Times a task, if it is wanted, whose only target is its memory. That varies little, so it runs once. */
  async bound(task: string, keys: number, command: Command, check: Contender["check"], mostMb?: number): Promise<void> {
    if (!this.wants(task)) return;
    const [figure] = await this.race(task, keys, [{ who: SAVESCOPE, command, check, isSettled: () => true }]);
    this.judge(task, withinMemory(figure, mostMb));
  }

  /** The command that applies these changes and writes to `out`. */
  apply(source: string | undefined, changes: object[]): Command {
    const file = path.join(this.folder, `changes-${++this.changeSets}.json`);
    writeFileSync(file, JSON.stringify({ version: 1, changes }));
    return savescope(["apply", file, ...(source === undefined ? [] : ["--from", source]), "--to", this.out]);
  }

  /** Runs a command whose time is not recorded. */
  ask(command: Command): Promise<Run & Output> {
    return measure({ ...command, env: { SAVESCOPE_CACHE: path.join(this.scratch, "cache"), ...command.env } });
  }

  target(task: string, claim: string, isMet: boolean): void {
    console.log(`  ${isMet ? "met   " : "MISSED"} ${task}, ${claim}`);
    this.update(task, ({ targets }) => targets.push({ claim, isMet }));
  }

  judge(task: string, ...verdicts: Verdict[]): void {
    for (const { claim, isMet } of verdicts) this.target(task, claim, isMet);
  }

  note(task: string, text: string): void {
    console.log(`  ${task}: ${text}`);
    this.update(task, ({ notes }) => notes.push(text));
  }

  private runAfresh(command: Command): Promise<Run & Output> {
    rmSync(this.scratch, { recursive: true, force: true });
    mkdirSync(this.scratch);
    // No run pays for what an earlier one left unwritten.
    execFileSync("sync");
    return this.ask(command);
  }

  private record(task: string, figure: Figure, { seconds, cpuSeconds, peakMb }: Run): void {
    const cells = [`${rounded(seconds)} s`, `${cpuSeconds.toFixed(2)} s CPU`, `${peakMb.toFixed(0)} MB`];
    const label = `${task.padEnd(20)}${String(figure.keys).padStart(9)}  ${figure.who.padEnd(24)}`;
    console.log(`  ${label}${cells.map((cell) => cell.padStart(13)).join("")}`);
    this.update(task, ({ figures }) => {
      const at = figures.findIndex(({ keys, who }) => keys === figure.keys && who === figure.who);
      figures[at < 0 ? figures.length : at] = figure;
    });
  }

  /** A task's first result takes the place of all that an earlier run has left for it. */
  private update(task: string, change: (result: TaskResult) => void): void {
    let result = this.begun.get(task);
    if (!result) {
      const { tasks } = this.results;
      const at = tasks.findIndex((known) => known.suite === this.suite && known.task === task);
      result = tasks[at < 0 ? tasks.length : at] = { suite: this.suite, task, figures: [], targets: [], notes: [] };
      this.begun.set(task, result);
    }
    change(result);
    saveResults(this.options.json, this.results);
  }
}
