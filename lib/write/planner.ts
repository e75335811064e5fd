import { createHash } from "node:crypto";
import { isAbsolute } from "node:path";
import { SavescopeError } from "../bytes/errors";
import { emptySubtask } from "../metadata/metadata";
import { operatorHash } from "../metadata/operator-id";
import { LARGEST_MAX_PARALLELISM } from "../metadata/stream-handle";
import { joinLocation, resolveLocation, schemeOf } from "../storage/location";
import type { Storage } from "../storage/storage";
import { findOperator } from "../tables/find-operator";
import { Operator } from "../tables/operator";
import type { Snapshot } from "../tables/snapshot";
import { formatJson } from "../values/json";
import { KeyChanger, type KeyedChange } from "./keyed-changes";
import { rememberStep, type Step } from "./memory";
import type { BasicChange, Change, ChangePreview, ChangeSet, Effect, PlanOptions } from "./model";
import type { NewOperator, PlanContext } from "./operation";
import { OPERATIONS } from "./operations";
import { expectFreeIdentity, removeOperator, renameOperator } from "./operator-changes";
import { OperatorPlan } from "./operator-plan";
import { setEntries } from "./operator-state-changes";
import { chooseRelease, majorOfMetadata, type FlinkRelease } from "./release";
import { prepareForTimer } from "./retype/timer-service";
import { SideInputs } from "./side-inputs";

/** Makes the changes of one change set, one after the other. */
export class Planner implements PlanContext {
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
  /** Whoever keeps this keeps the costly steps for later plans. */
  lastStep: Step | undefined;
  private readonly changes: Change[];
  private readonly history = createHash("sha256");
  private index = 0;
  private remembered = 0;

  constructor(
    readonly snapshot: Snapshot,
    { flink, changes }: ChangeSet,
    private readonly options: PlanOptions,
  ) {
    ({ flink: this.flink, metadataVersion: this.metadataVersion } = chooseRelease(snapshot, flink));
    this.storage = snapshot.storage;
    this.sideInputs = new SideInputs(snapshot.storage);
    this.signal = options.signal;
    this.changes = changes;
    this.plans = snapshot.operators.map((operator) => new OperatorPlan(operator));
    this.history.update(formatJson([this.flink, options.folder ?? null]));
  }

  async make(index: number): Promise<ChangePreview> {
    const bases = this.plans.map(({ source }) => source);
    const preview = await this.makeChange(index);
    for (const plan of this.plans.filter(({ source }, at) => source !== bases[at])) {
      plan.base = { since: index, stamp: this.history.copy().digest("hex") };
    }
    return preview;
  }

  private async makeChange(index: number): Promise<ChangePreview> {
    const change = this.changes[index];
    [this.index, this.remembered] = [index, 0];
    this.history.update(formatJson(change));
    const known = OPERATIONS.get(change.op);
    if (!known) {
      const plan = this.operator(change.operator);
      return { operator: plan.id, ...(await this.makeBasic(plan, change as BasicChange)) };
    }
    const [named, count] = [this.named(change.operator), this.plans.length];
    const effect = await known.apply(change, this);
    return { operator: (this.plans[count] ?? named)?.id ?? change.operator, ...effect };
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

  locate = (file: string): string => {
    const { folder } = this.options;
    const standsAlone = isAbsolute(file) || schemeOf(file) || file.startsWith("file:");
    const location = resolveLocation(
      folder === undefined || standsAlone ? file : joinLocation(resolveLocation(folder), file),
    );
    this.sideInputs.add(location);
    return location;
  };

  progress = (fraction: number): void => {
    this.signal?.throwIfAborted();
    this.options.onProgress?.({ phase: "planning", fraction: (this.index + fraction) / this.changes.length });
  };

  note = (sentence: string): void => void this.notes.push(sentence);

  loss = (sentence: string): void => void this.losses.push(sentence);

  remember = async <T>(work: () => Promise<T>, stamp = ""): Promise<T> => {
    this.history.update(formatJson([this.remembered++, stamp]));
    const step = await rememberStep(this.snapshot, this.history.copy().digest("hex"), this.lastStep, work);
    this.lastStep = step;
    return step.result;
  };

  private named(given: string): OperatorPlan | undefined {
    try {
      return this.operator(given);
    } catch {
      return undefined;
    }
  }

  private async makeBasic(plan: OperatorPlan, change: BasicChange): Promise<Effect> {
    if (change.op === "renameOperator") return renameOperator(plan, change, this.operators());
    if (change.op === "removeOperator") return removeOperator(plan);
    if (change.op === "setEntries") return setEntries(plan, change);
    const later = (): KeyedChange[] =>
      (this.changes.slice(this.index).filter(({ op }) => !OPERATIONS.has(op)) as BasicChange[])
        .filter((next) => "key" in next)
        .filter(({ operator }) => operator === change.operator);
    const declared = change.op === "addTimer" ? await prepareForTimer(plan, change) : [];
    const edit = await plan.editKey(change.key, () => later().map(({ key }) => key), this.signal);
    const effect = await new KeyChanger(plan, await plan.keyed(), edit).apply(change, later);
    return { ...effect, warnings: [...declared, ...effect.warnings] };
  }
}
