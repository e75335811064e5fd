import type { KeyGroupRange, OperatorHandle, StreamHandle } from "../../metadata/model";
import { mapConcurrently } from "../../storage/concurrency";
import { VanishedError } from "../../storage/errors";
import type { FolderWriter } from "../../storage/storage";
import { readableSources } from "../../tables/operator";
import type { Task, UnitContext } from "../../work/model";
import { isDamage, withWayOut } from "../damage-remedy";
import type { OperatorPlan } from "../operator-plan";
import type { Planner } from "../planner";
import { joinParts, rewriteGroups, type WrittenGroups } from "../rewrite-keyed";
import { rewriteOperatorState } from "../rewrite-lists";
import { Target, type Advance } from "../target";
import { withPlan, type PlanInput, type PlanOutput } from "./replay";
import type { GroupStep } from "./steps";

/** Plain data, unlike inline state, which may refer to an open `_metadata`. */
export type FileStream = Extract<StreamHandle, { path: string }>;

/** One file to write. `operator` is the index of its plan, and `weight` about how long it takes. */
export type Job = { weight: number } & (
  | { kind: "copy"; operator: number; stream: FileStream }
  | { kind: "groups"; operator: number; subtask: number; range: KeyGroupRange; isPart: boolean }
  | { kind: "lists"; operator: number; subtask: number }
  | { kind: "join"; parts: WrittenGroups[] }
);

export type JobResult = { handle: StreamHandle } | OperatorHandle | WrittenGroups;

export interface WriteInput extends PlanInput {
  /** Its location, or in the planning thread the folder itself. */
  folder: string | FolderWriter;
  namePrefix: string;
  keepFormat: boolean;
  jobs: Job[];
  /** More than one only where they mostly wait for the storage. */
  jobsAtOnce: number;
}

/** Its progress gives as `bytes` the weight of what is written, so that the rest can be told as verifying. */
export const WRITE: Task<WriteInput, PlanOutput<JobResult[]>> = {
  name: "write.files",
  run: (input, unit) => withPlan(input, unit, (planner) => writeFiles(planner, input, unit)),
};

async function writeFiles(planner: Planner, input: WriteInput, unit: UnitContext): Promise<JobResult[]> {
  const { storage } = planner;
  const { folder: given, namePrefix, jobs, jobsAtOnce } = input;
  const folder = typeof given === "string" ? await storage.joinFolder?.(given, unit.signal) : given;
  if (!folder) throw new Error("This storage cannot share a folder.");
  const target = new Target(folder, storage, namePrefix, unit.signal);
  const total = jobs.reduce((sum, { weight }) => sum + weight, 0);
  let [done, written, failure] = [0, 0, undefined as { error: unknown } | undefined];
  const run = (job: Job): Promise<JobResult> => {
    const advanceOf =
      (size: number): Advance =>
      (phase, amount) => {
        if (failure) throw failure.error;
        const weight = size > 0 ? (job.weight * amount) / size : 0;
        done += weight / 2;
        if (phase === "writing") written += weight;
        unit.progress(Math.min(1, done / (total || 1)), 0, written);
      };
    return runJob(job, { planner, target, input, unit, advanceOf }).catch((error: unknown) => {
      throw (failure ??= { error }).error;
    });
  };
  try {
    return await mapConcurrently(jobs, jobsAtOnce, run);
  } catch (error) {
    if (folder !== given) await folder.discard();
    throw isDamage(error) ? withWayOut(error) : error;
  }
}

interface JobContext {
  planner: Planner;
  target: Target;
  input: WriteInput;
  unit: UnitContext;
  /** For a job that goes through `size` of something, once in each phase. */
  advanceOf(size: number): Advance;
}

async function runJob(job: Job, { planner, target, input, unit, advanceOf }: JobContext): Promise<JobResult> {
  if (job.kind === "join")
    return joinParts(job.parts, target, advanceOf(job.parts.reduce((sum, { size }) => sum + size, 0)));
  const plan = planner.plans[job.operator];
  const operator = await plan.current();
  if (job.kind === "copy") {
    const source = await operator.context.open(job.stream);
    return { handle: await target.copy(source, advanceOf(source.size)) };
  }
  if (job.kind === "lists") {
    const lists = (await operator.operatorStates()).sources.get(job.subtask);
    if (!lists) throw new VanishedError(`The operator state of subtask ${job.subtask} of ${operator.label}`);
    const handle = await rewriteOperatorState(lists, operator.context, target);
    advanceOf(1)("writing", 2);
    return handle;
  }
  const source = readableSources(await operator.keyed()).get(job.subtask);
  if (!source) throw new VanishedError(`The keyed state of subtask ${job.subtask} of ${operator.label}`);
  const owed = talliesOwed(planner, plan);
  async function onGroup(keyGroup: number): Promise<void> {
    for (const { work, tallies, blame } of owed) {
      if (tallies.has(keyGroup) || work.keyGroups?.includes(keyGroup) === false) continue;
      const tally = await work.survey(keyGroup, unit.signal).catch((error: unknown) => Promise.reject(blame(error)));
      tallies.set(keyGroup, tally);
    }
  }
  const { range, isPart } = job;
  return rewriteGroups(operator, source, target, {
    range,
    isPart,
    keepFormat: input.keepFormat,
    onGroup,
    advance: advanceOf(range.count),
  });
}

/** On a cluster, what was sent to a key group can be read only by the unit that writes it, so that one must count it. */
function talliesOwed({ steps }: Planner, plan: OperatorPlan): GroupStep[] {
  const [first] = [...steps.scatters].find(([, { work }]) => work.into === plan) ?? [];
  if (!steps.isForCluster || first === undefined) return [];
  const later = [...steps.tallied].filter(([step, { work }]) => step > first && work.plan === plan);
  return later.map(([, tallied]) => tallied).reverse();
}
