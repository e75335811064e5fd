import { createHash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import type { KeyedHeader } from "../backends/keyed-header";
import { SavescopeError } from "../bytes/errors";
import { emptySubtask } from "../metadata/metadata";
import { operatorHash } from "../metadata/operator-id";
import { LARGEST_MAX_PARALLELISM } from "../metadata/stream-handle";
import { locateNamedFile } from "../storage/named-file";
import type { Storage } from "../storage/storage";
import { findOperator } from "../tables/find-operator";
import { isAboutContent, Operator } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import { formatJson } from "../values/json";
import { withWayOut } from "./damage-remedy";
import type { KeyEdit, SettledKey } from "./key-edit";
import { KeyChanger, type KeyedChange } from "./keyed-changes";
import { ChangeError } from "./model";
import type { BasicChange, Change, ChangeSet, Effect, PlanOptions } from "./model";
import type { LateEffect, NewOperator, PlanContext } from "./operation";
import { OPERATIONS } from "./operations";
import { expectFreeIdentity, removeOperator, renameOperator } from "./operator-changes";
import { OperatorPlan } from "./operator-plan";
import { setEntries } from "./operator-state-changes";
import { chooseRelease, majorOfMetadata, type FlinkRelease } from "./release";
import { prepareForTimer } from "./retype/timer-service";
import { SideInputs } from "./side-inputs";
import type { StepPlace, Steps } from "./units/steps";

const CHANGES_BETWEEN_PAUSES = 100;

/** A replay has no effect for the edit of a key. */
export interface MadeChange {
  operator: string;
  effect?: Effect | LateEffect;
}

/** Makes the changes of one change set, one after the other. */
export class Planner implements PlanContext {
  readonly snapshot: Snapshot;
  readonly isForCluster: boolean;
  readonly isOnePass: boolean;
  readonly flink: FlinkRelease;
  readonly metadataVersion: number;
  readonly storage: Storage;
  readonly signal?: AbortSignal;
  /** Those of the source in its order, removed ones too, and then the new ones. */
  readonly plans: OperatorPlan[];
  /** Those that operators are copied from. */
  readonly otherSnapshots = new Set<Snapshot>();
  readonly sideInputs: SideInputs;
  readonly notes: string[] = [];
  readonly losses: string[] = [];
  private readonly changes: Change[];
  private readonly history = createHash("sha256");
  private index = 0;
  private stepsOfChange = 0;
  /** The keys that were edited since the last were settled. */
  private readonly edited = new Map<KeyEdit, { plan: OperatorPlan; header: KeyedHeader }>();

  constructor(
    readonly steps: Steps,
    { flink, changes }: ChangeSet,
    private readonly options: PlanOptions,
  ) {
    const { snapshot, isForCluster, isOnePass } = steps;
    [this.snapshot, this.isForCluster, this.isOnePass] = [snapshot, isForCluster, isOnePass];
    ({ flink: this.flink, metadataVersion: this.metadataVersion } = chooseRelease(snapshot, flink));
    this.storage = snapshot.storage;
    this.sideInputs = new SideInputs(snapshot.storage);
    this.signal = options.signal;
    this.changes = changes;
    this.plans = snapshot.operators.map((operator) => new OperatorPlan(operator));
    this.history.update(formatJson([this.flink, options.folder ?? null, isForCluster]));
  }

  async makeAll(): Promise<MadeChange[]> {
    const made: MadeChange[] = [];
    for (const index of this.changes.keys()) {
      // Without a pause, neither Ctrl-C nor another request would get its turn.
      if (index % CHANGES_BETWEEN_PAUSES === CHANGES_BETWEEN_PAUSES - 1) await setImmediate();
      this.signal?.throwIfAborted();
      const bases = this.plans.map(({ source }) => source);
      try {
        made.push(await this.make(index));
      } catch (error) {
        throw this.blame(index, error);
      }
      for (const plan of this.plans.filter(({ source }, at) => source !== bases[at])) {
        plan.base = { since: index, stamp: this.history.copy().digest("hex") };
      }
    }
    await this.restoreKeys(this.changes.length);
    this.settleKeys(this.changes.length);
    return made;
  }

  /** Makes an error name a change, unless it names one already. */
  blame(index: number, error: unknown): unknown {
    const isNamed: boolean = error instanceof ChangeError;
    return isAboutContent(error) && !isNamed ? new ChangeError(index, this.changes[index], withWayOut(error)) : error;
  }

  private async make(index: number): Promise<MadeChange> {
    const change = this.changes[index];
    [this.index, this.stepsOfChange] = [index, 0];
    this.history.update(formatJson(change));
    await this.restoreKeys(index);
    const known = OPERATIONS.get(change.op);
    if (!known) {
      const plan = this.operator(change.operator);
      return { operator: plan.id, effect: await this.makeBasic(plan, change as BasicChange) };
    }
    this.settleKeys(index);
    const [named, count] = [this.named(change.operator), this.plans.length];
    const effect = await known.apply(change, this);
    return { operator: (this.plans[count] ?? named)?.id ?? change.operator, effect };
  }

  operators = (): OperatorPlan[] => this.plans.filter(({ removed }) => !removed);

  operator = (given: string): OperatorPlan => findOperator(this.operators(), (plan) => plan, given);

  addOperator = ({ uid, maxParallelism, parallelism = 1 }: NewOperator): OperatorPlan => {
    const hash = operatorHash(uid);
    if (!(parallelism >= 1 && parallelism <= maxParallelism && maxParallelism <= LARGEST_MAX_PARALLELISM)) {
      const problem = `parallelism ${parallelism} with max parallelism ${maxParallelism} is not possible`;
      throw new SavescopeError({
        problem,
        remedy: `Both lie between 1 and ${LARGEST_MAX_PARALLELISM}, in that order.`,
      });
    }
    const subtasks = Array.from({ length: parallelism }, (_, index) => emptySubtask(index));
    const state = { hash, uid, name: null, parallelism, maxParallelism, coordinator: null, finished: false, subtasks };
    const context = { ...this.snapshot.contextOf(state), flinkMajor: majorOfMetadata(this.metadataVersion) };
    return this.adopt(new Operator(state, context));
  };

  adopt = (operator: Operator, from?: Snapshot): OperatorPlan => {
    expectFreeIdentity(this.operators(), operator.state);
    if (from) this.otherSnapshots.add(from);
    const plan = new OperatorPlan(operator, `new-${this.plans.length}`);
    this.plans.push(plan);
    return plan;
  };

  readsFrom = (other: Snapshot): void => this.steps.readsFrom(other);

  locate = (file: string): string => {
    const [{ folder }, { locations }] = [this.options, this.steps.facts];
    const settled = locations.get(file);
    if (settled !== undefined) return settled;
    const location = locateNamedFile(file, folder);
    this.sideInputs.add(location);
    locations.set(file, location);
    return location;
  };

  progress = (fraction: number): void => {
    this.signal?.throwIfAborted();
    this.options.onProgress?.({ phase: "planning", fraction: (this.index + fraction) / this.changes.length });
  };

  note = (sentence: string): void => void this.notes.push(sentence);

  loss = (sentence: string): void => void this.losses.push(sentence);

  settle: PlanContext["settle"] = (work, stamp) => this.steps.settle(this.nextPlace(stamp), work);

  examine: PlanContext["examine"] = (work, stamp) => this.steps.examine(this.nextPlace(stamp), work);

  survey: PlanContext["survey"] = (work) => this.steps.survey(this.nextPlace(), work);

  tally: PlanContext["tally"] = (work) => this.steps.tally(this.nextPlace("tally"), work);

  scatter: PlanContext["scatter"] = (work) => this.steps.scatter(this.nextPlace(work.stamp), work);

  reuse: PlanContext["reuse"] = (work, stamp) => this.steps.reuse(this.nextPlace(stamp), work);

  expectOneMachine: PlanContext["expectOneMachine"] = (reason, remedy) => this.steps.expectOneMachine(reason, remedy);

  keepToOneThread = (): void => this.steps.keepToOneThread();

  private nextPlace(stamp = ""): StepPlace {
    const { index, progress } = this;
    this.history.update(formatJson([this.stepsOfChange++, stamp]));
    return { name: this.history.copy().digest("hex"), blame: (error) => this.blame(index, error), progress };
  }

  /** Notes the edits of keys that hold before a change which may build on them. */
  private settleKeys(index: number): void {
    if (this.edited.size === 0) return;
    const byPlan = new Map<number, SettledKey[]>();
    for (const [edit, { plan, header }] of this.edited) {
      const [{ keyGroup, key, subtask }, at] = [edit, this.plans.indexOf(plan)];
      const settled = byPlan.get(at) ?? [];
      settled.push({ keyGroup, key, subtask, states: header.states.map(({ name }) => name), cells: edit.freeze() });
      byPlan.set(at, settled);
    }
    this.steps.facts.keys.set(index, byPlan);
    this.edited.clear();
  }

  private async restoreKeys(index: number): Promise<void> {
    for (const [at, settled] of this.steps.facts.keys.get(index) ?? []) await this.plans[at].restoreKeys(settled);
  }

  private named(given: string): OperatorPlan | undefined {
    try {
      return this.operator(given);
    } catch {
      return undefined;
    }
  }

  private async makeBasic(plan: OperatorPlan, change: BasicChange): Promise<Effect | undefined> {
    if (change.op === "renameOperator") return renameOperator(plan, change, this.operators());
    if (change.op === "removeOperator") return removeOperator(plan);
    if (change.op === "setEntries") return setEntries(plan, change);
    const later = (): KeyedChange[] =>
      (this.changes.slice(this.index).filter(({ op }) => !OPERATIONS.has(op)) as BasicChange[])
        .filter((next) => "key" in next)
        .filter(({ operator }) => operator === change.operator);
    const { source } = plan;
    const declared = change.op === "addTimer" ? await prepareForTimer(plan, change) : [];
    if (plan.source !== source) this.settleKeys(this.index);
    if (this.steps.isReplay) return undefined;
    this.steps.offerToErrands(plan, plan.source, this.index + 1);
    const edit = await plan.editKey(change.key, () => later().map(({ key }) => key), this.signal);
    this.edited.set(edit, { plan, header: plan.headerOf(edit) });
    const effect = await new KeyChanger(plan, await plan.keyed(), edit, this.signal).apply(change, later);
    return { ...effect, warnings: [...declared, ...effect.warnings] };
  }
}
