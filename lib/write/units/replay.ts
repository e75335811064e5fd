import { deserialize } from "node:v8";
import { SavescopeError } from "../../bytes/errors";
import { openAddress, type SnapshotAddress } from "../../tables/address";
import type { Snapshot } from "../../tables/snapshot";
import type { PartitionRange, UnitContext } from "../../work/model";
import type { ChangeSet } from "../model";
import type { GroupWork, Inflow, Oversight, ScatterWork, Tally } from "../operation";
import { Planner } from "../planner";
import { movedEntriesRefusal, Steps, type Facts, type Purpose, type StepPlace } from "./steps";

/** All that it takes to make a plan again, as far as it has come. */
export interface Recipe {
  address: SnapshotAddress;
  changeSet: ChangeSet;
  folder?: string;
  purpose: Purpose;
  facts: Facts;
}

/** How a unit gets at the plan: in the planning thread as it is, and anywhere else from a serialized Recipe. */
export type PlanRef = { planner: Planner } | { id: string; recipe: Uint8Array };

export interface PlanInput {
  plan: PlanRef;
  /** On a cluster, all that the unit can receive. */
  partitions?: PartitionRange[];
}

export interface PlanOutput<Value> {
  value: Value;
  /** What the unit has counted on its way: by step, and then by key group. */
  tallies: Map<number, Map<number, unknown>>;
}

const IDLE_MS = 5000;

/** Thrown at the first step of which no fact is known, which is the one that the unit is to work on. */
class EndOfFacts extends Error {}

class ReplayedSteps extends Steps {
  readonly isReplay = true;
  /** A replay serves one unit at a time. */
  user: { unit: UnitContext; partitions?: PartitionRange[] } | undefined;
  private count = 0;
  private otherSnapshots = 0;

  async settle<T>(place: StepPlace): Promise<T> {
    return this.take(place) as T;
  }

  async examine<T>(place: StepPlace, work: (oversight: Oversight) => Promise<T>): Promise<T> {
    if (this.count === this.facts.steps.length) this.examination = work;
    return this.take(place) as T;
  }

  async survey<T>(place: StepPlace, work: GroupWork<T>): Promise<T | undefined> {
    this.surveys.set(this.count, { ...place, work, tallies: new Map() });
    return this.take(place) as T | undefined;
  }

  async tally<T>(place: StepPlace, work: GroupWork<T>): Promise<Tally<T>> {
    const tally = this.addTally(this.count, { ...place, work, tallies: new Map() });
    this.take(place);
    return tally;
  }

  async scatter<Part, Sent>(place: StepPlace, work: ScatterWork<Part, Sent>): Promise<Inflow<Sent>> {
    const firstPartition = this.addScatter(this.count, place, work);
    const filled = this.take(place) as Uint8Array | undefined;
    return {
      has: (keyGroup) => !filled || filled[keyGroup] === 1,
      receive: (keyGroup) => this.receive(firstPartition + keyGroup),
      sent() {
        throw new Error("Only the planning process knows what was sent.");
      },
    };
  }

  async reuse<T>(place: StepPlace, work: () => Promise<T>): Promise<T> {
    this.take(place);
    return this.keep(place, work);
  }

  // A replay starts no units.
  keepToOneThread(): void {}

  offerToErrands(): void {}

  readsFrom(other: Snapshot): void {
    other.finder.missOnly(this.facts.missing[this.otherSnapshots++]);
  }

  private take({ name }: StepPlace): unknown {
    const fact = this.facts.steps.at(this.count++);
    if (!fact) throw new EndOfFacts();
    if (fact.name === name) return fact.value;
    const remedy = "Nothing was kept. Try again once it no longer changes.";
    throw new SavescopeError({ problem: "a file that the changes read has changed since they were planned", remedy });
  }

  private receive(partition: number): AsyncIterable<Uint8Array> {
    if (!this.user) throw new Error("Entries were read while the plan was replayed.");
    const { unit, partitions = [] } = this.user;
    // A partition that goes to another unit would look empty here.
    if (this.isForCluster && !partitions.some(({ first, last }) => first <= partition && partition <= last))
      throw movedEntriesRefusal();
    return unit.receive(partition);
  }
}

interface Replay {
  planner: Planner;
  steps: ReplayedSteps;
}

/** The replay that this thread used last. The next unit is most likely of the same stage. */
let idle: { id: string; replay: Replay; timer: NodeJS.Timeout } | undefined;

function takeIdle(id?: string): Replay | undefined {
  const taken = idle;
  clearTimeout(taken?.timer);
  idle = undefined;
  return taken?.id === id ? taken?.replay : undefined;
}

async function replay(recipe: Uint8Array, signal: AbortSignal): Promise<Replay> {
  // The facts' bytes stay in this buffer, and native code takes none that threads share.
  const ownBytes = recipe.buffer instanceof SharedArrayBuffer ? Buffer.from(recipe) : recipe;
  const { address, changeSet, folder, purpose, facts } = deserialize(ownBytes) as Recipe;
  const snapshot: Snapshot = await openAddress(address);
  const steps = new ReplayedSteps(snapshot, facts, purpose);
  const planner = new Planner(steps, changeSet, { folder, signal });
  await planner.makeAll().catch((error: unknown) => {
    if (!(error instanceof EndOfFacts)) throw error;
  });
  return { planner, steps };
}

/** Runs a unit's work on the plan. */
export async function withPlan<Value>(
  { plan, partitions }: PlanInput,
  unit: UnitContext,
  work: (planner: Planner) => Promise<Value>,
): Promise<PlanOutput<Value>> {
  if ("planner" in plan) return { value: await work(plan.planner), tallies: new Map() };
  const { planner, steps } = takeIdle(plan.id) ?? (await replay(plan.recipe, unit.signal));
  steps.user = { unit, partitions };
  const value = await work(planner);
  const tallies = new Map([...steps.tallied].map(([step, tallied]) => [step, new Map(tallied.tallies)]));
  for (const tallied of steps.tallied.values()) tallied.tallies.clear();
  steps.user = undefined;
  takeIdle();
  idle = { id: plan.id, replay: { planner, steps }, timer: setTimeout(takeIdle, IDLE_MS).unref() };
  return { value, tallies };
}
