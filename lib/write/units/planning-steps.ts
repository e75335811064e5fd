import { randomUUID } from "node:crypto";
import { serialize } from "node:v8";
import { groupsIn } from "../../metadata/key-groups";
import { addressOf, runnerFor } from "../../tables/address";
import { offerCourier } from "../../tables/errands";
import type { Operator } from "../../tables/operator";
import { joinSlices } from "../../tables/slices";
import type { Snapshot } from "../../tables/snapshot";
import type { LocalRunner, Runner, RunOptions, Scattered, Stage, Unit } from "../../work/model";
import { onOneThread, THIS_THREAD } from "../../work/runners";
import type { ChangeSet, PlanOptions } from "../model";
import type { GroupWork, Inflow, Oversight, ScatterWork, Tally } from "../operation";
import type { OperatorPlan } from "../operator-plan";
import { Planner } from "../planner";
import { plannedCourier } from "./errand-task";
import { groupSizes } from "./group-sizes";
import type { PlanInput, PlanOutput, PlanRef, Recipe } from "./replay";
import { EXAMINE, SEND, SURVEY, type SendInput } from "./step-tasks";
import { movedEntriesRefusal, Steps, totalOf, type GroupStep, type StepPlace } from "./steps";

/** A scatter, as far as it has come. For a cluster its senders run with the write. */
interface Flow {
  step: number;
  parts: Unit<unknown>[];
  sent?: unknown[];
  scattered?: Scattered;
}

/** A stage whose inputs still lack the plan. */
type Draft<Input, Value> = Omit<Stage<Input, PlanOutput<Value>>, "units"> & { units: Unit<Omit<Input, "plan">>[] };

/** Takes a plan's steps in the planning process, has units do their work, and notes the facts that a replay needs. */
export class PlanningSteps extends Steps {
  readonly isReplay = false;
  readonly planner: Planner;
  private readonly cluster?: Runner;
  private readonly flows: Flow[] = [];
  /** By the step of a tally: the size of each key group that it needs. */
  private readonly wanted = new Map<number, Map<number, number>>();
  private isForOneThread = false;

  constructor(
    snapshot: Snapshot,
    private readonly changeSet: ChangeSet,
    private readonly options: PlanOptions,
    use?: Runner | "preview",
  ) {
    super(
      snapshot,
      { steps: [], keys: new Map(), locations: new Map(), missing: [] },
      use === "preview" ? use : use ? "cluster" : "write",
    );
    this.cluster = use === "preview" ? undefined : use;
    if (!addressOf(snapshot)) this.expectOneMachine("the snapshot was opened with a program's own storage or codecs");
    this.planner = new Planner(this, changeSet, options);
  }

  async settle<T>(place: StepPlace, work: () => Promise<T>): Promise<T> {
    const value = await this.keep(place, work);
    this.facts.steps.push({ name: place.name, value });
    return value;
  }

  examine<T>(place: StepPlace, work: (oversight: Oversight) => Promise<T>): Promise<T> {
    return this.settle(place, async () => {
      const runner = this.localRunner(0);
      if (runner === THIS_THREAD) return work({ signal: this.options.signal, progress: place.progress });
      const units = [{ input: {}, weight: 1 }];
      return (await this.run(runner, { task: EXAMINE, units }, this.reporting(place.progress)))[0] as T;
    });
  }

  survey<T>(place: StepPlace, work: GroupWork<T>): Promise<T | undefined> {
    return this.settle(place, async () => {
      const [step, surveyed] = [this.facts.steps.length, { ...place, work, tallies: new Map<number, T>() }];
      this.surveys.set(step, surveyed);
      await this.fill(step, surveyed, await this.sizesFor(work), place.progress);
      return totalOf(surveyed);
    });
  }

  async tally<T>(place: StepPlace, work: GroupWork<T>): Promise<Tally<T>> {
    const step = this.facts.steps.length;
    this.wanted.set(step, await this.sizesFor(work));
    return this.addTally(step, { ...place, work, tallies: await this.reuse(place, async () => new Map<number, T>()) });
  }

  async scatter<Part, Sent>(place: StepPlace, work: ScatterWork<Part, Sent>): Promise<Inflow<Sent>> {
    if (this.cluster && [...this.scatters.values()].some((earlier) => earlier.work.into === work.reads))
      throw movedEntriesRefusal();
    const step = this.facts.steps.length;
    const firstPartition = this.addScatter(step, place, work);
    const flow: Flow = this.cluster
      ? { step, parts: await work.parts(this.cluster.slots) }
      : await this.keep(place, () => this.send(step, place, work));
    this.flows.push(flow);
    const { scattered } = flow;
    const has = (keyGroup: number): boolean => scattered?.has(firstPartition + keyGroup) ?? true;
    const filled = scattered && Uint8Array.from({ length: work.keyGroups }, (_, keyGroup) => Number(has(keyGroup)));
    this.facts.steps.push({ name: place.name, value: filled });
    return {
      has,
      receive(keyGroup) {
        if (!scattered) throw movedEntriesRefusal();
        return scattered.receive(firstPartition + keyGroup);
      },
      sent: () => flow.sent as Sent[],
    };
  }

  async reuse<T>(place: StepPlace, work: () => Promise<T>): Promise<T> {
    const result = await this.keep(place, work);
    this.facts.steps.push({ name: place.name });
    return result;
  }

  keepToOneThread(): void {
    this.isForOneThread = true;
  }

  offerToErrands(plan: OperatorPlan, operator: Operator, changeCount: number): void {
    offerCourier(operator, plannedCourier(this, plan, operator, changeCount));
  }

  readsFrom(other: Snapshot): void {
    this.facts.missing.push(other.finder.missing);
  }

  /** Surveys the groups that no pass has recorded. The last tally goes first, since its pass records earlier ones. */
  async completeTallies(progress: (fraction: number) => void): Promise<void> {
    const latestFirst = [...this.tallied].reverse();
    for (const [index, [step, tallied]] of latestFirst.entries()) {
      const report = (fraction: number): void => progress((index + fraction) / latestFirst.length);
      await this.fill(step, tallied, this.wanted.get(step) ?? new Map(), report).catch((error: unknown) => {
        throw tallied.blame(error);
      });
    }
  }

  /** About how many bytes each key group of the operator now has, in order. */
  async sizesOf(plan: OperatorPlan): Promise<Map<number, number>> {
    const sizes = await groupSizes(await plan.current());
    for (const { step, parts, scattered } of this.flows) {
      const { work, firstPartition = 0 } = this.scatters.get(step) ?? {};
      if (work?.into !== plan) continue;
      const average = weightOf(parts) / work.keyGroups;
      for (const [keyGroup, size] of sizes) {
        const arriving = scattered?.size(firstPartition + keyGroup) ?? average;
        sizes.set(keyGroup, arriving + (work.reads === plan ? 0 : size));
      }
    }
    return sizes;
  }

  /** Where units run that decode or encode about so many bytes. */
  runnerFor(bytes: number): Runner {
    return this.cluster ?? this.localRunner(bytes);
  }

  /** Runs a stage on the plan as it stands. With `receives`, the senders that have not run yet do so first. */
  async run<Input extends PlanInput, Value>(
    runner: Runner,
    draft: Draft<Input, Value>,
    options: RunOptions,
    receives = false,
  ): Promise<Value[]> {
    const waiting = receives ? this.flows.filter(({ sent }) => !sent) : [];
    if (draft.units.length === 0 && waiting.length === 0) return [];
    const plan = await this.checkedRefFor(runner);
    const stage = staged(draft, plan);
    if (waiting.length === 0) return this.gather(await runner.run(stage, this.withScattered(options)));
    const { sent, received } = await runner.shuffle(staged(senders(waiting), plan), stage, options);
    const results = this.gather(sent);
    for (const flow of waiting) flow.sent = results.splice(0, flow.parts.length);
    return this.gather(received);
  }

  localRunner(bytes: number): LocalRunner {
    return this.isForOneThread ? onOneThread(runnerFor(this.snapshot, 0)) : runnerFor(this.snapshot, bytes);
  }

  /** With `changeCount`, a replay makes only the first changes. */
  refFor(runner: Runner, changeCount?: number): PlanRef {
    const { facts, purpose, isForCluster, planner } = this;
    const changeSet = { ...this.changeSet, changes: this.changeSet.changes.slice(0, changeCount) };
    const address = addressOf(this.snapshot);
    if (!address || (runner === THIS_THREAD && !isForCluster)) return { planner };
    const recipe: Recipe = { address, changeSet, folder: this.options.folder, purpose, facts };
    return { id: randomUUID(), recipe: runner === this.cluster ? serialize(recipe) : shared(serialize(recipe)) };
  }

  withScattered<Options extends RunOptions>(options: Options): Options & { scattered: Scattered[] } {
    return { ...options, scattered: this.flows.flatMap(({ scattered }) => scattered ?? []) };
  }

  /** A unit may open any operator, and takes a missing file for a new loss unless this thread has missed it first. */
  private async checkedRefFor(runner: Runner): Promise<PlanRef> {
    if (runner !== THIS_THREAD || this.isForCluster)
      for (const { original } of this.planner.plans) await original.files();
    return this.refFor(runner);
  }

  private async send<Part, Sent>(step: number, place: StepPlace, work: ScatterWork<Part, Sent>): Promise<Flow> {
    const parts = await work.parts(this.localRunner(Infinity).slots);
    const runner = this.localRunner(weightOf(parts));
    const stage = staged(senders([{ step, parts }]), await this.checkedRefFor(runner));
    const { results, scattered } = await runner.scatter(stage, this.withScattered(this.reporting(place.progress)));
    return { step, parts, sent: this.gather(results), scattered };
  }

  private async sizesFor({ plan, keyGroups, bytes }: GroupWork<unknown>): Promise<Map<number, number>> {
    const sizes = await this.sizesOf(plan);
    const groups = keyGroups ?? [...sizes.keys()];
    return new Map(
      groups.map((group) => [group, bytes === undefined ? (sizes.get(group) ?? 0) : bytes / groups.length]),
    );
  }

  private async fill(
    step: number,
    { tallies }: GroupStep,
    sizes: Map<number, number>,
    progress: (fraction: number) => void,
  ): Promise<void> {
    const open = [...sizes].filter(([keyGroup]) => !tallies.has(keyGroup));
    const runner = this.runnerFor(open.reduce((sum, [, bytes]) => sum + bytes, 0));
    const groups = open.map(([first, bytes]) => ({ subtask: 0, first, count: 1, bytes }));
    const units = joinSlices(groups, runner).map((slice) => ({
      input: { step, keyGroups: groupsIn(slice) },
      weight: slice.bytes,
    }));
    const results = (await this.run(runner, { task: SURVEY, units }, this.reporting(progress))).flat(1);
    open.forEach(([keyGroup], index) => tallies.set(keyGroup, results[index]));
  }

  private reporting(progress: (fraction: number) => void): RunOptions {
    return { signal: this.options.signal, onProgress: ({ fraction }) => progress(fraction) };
  }

  private gather<Value>(outputs: PlanOutput<Value>[]): Value[] {
    for (const [step, tallies] of outputs.flatMap((output) => [...output.tallies]))
      for (const [keyGroup, tally] of tallies) this.tallied.get(step)?.tallies.set(keyGroup, tally);
    return outputs.map(({ value }) => value);
  }
}

/** Each unit of a stage has the recipe in its input, and this way none of them has a copy. */
function shared(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(new SharedArrayBuffer(bytes.length));
  copy.set(bytes);
  return copy;
}

function weightOf(units: readonly Unit<unknown>[]): number {
  return units.reduce((sum, { weight }) => sum + weight, 0);
}

function senders(flows: readonly Flow[]): Draft<SendInput, unknown> {
  const units = flows.flatMap(({ step, parts }) =>
    parts.map(({ input: part, weight }) => ({ input: { step, part }, weight })),
  );
  return { task: SEND, units };
}

function staged<Input extends PlanInput, Value>(
  { task, units }: Draft<Input, Value>,
  plan: PlanRef,
): Stage<Input, PlanOutput<Value>> {
  return {
    task,
    units: units.map((unit) => ({ ...unit, input: { ...unit.input, plan, partitions: unit.partitions } as Input })),
  };
}
