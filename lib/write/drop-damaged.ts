import { z } from "zod";
import { packedEntries } from "../backends/entry-batch";
import type { KeyedSource } from "../backends/keyed";
import { isTimerDamage, withoutDamagedTimers } from "../backends/timer-damage";
import { describeFault, listNames, type SavescopeError } from "../bytes/errors";
import { groupsIn } from "../metadata/key-groups";
import type { SubtaskState } from "../metadata/model";
import { subtaskStreams, type StateRole } from "../metadata/streams";
import { VanishedError } from "../storage/errors";
import { keyedOperatorOf } from "../tables/keyed-operator";
import { isAboutContent, type Opened, type Operator } from "../tables/operator";
import { isDamage } from "./damage-remedy";
import { deriveSource } from "./derived-keyed";
import type { Effect } from "./model";
import { EVERY_OPERATOR, operation, operatorField, type PlanContext } from "./operation";
import type { OperatorPlan } from "./operator-plan";

type FileRole = Exclude<StateRole, "in-flight">;

/** `at` is a subtask, or for "group" a key group. Plain data. */
interface Damage {
  role: FileRole | "group";
  at: number;
  cause: string;
}

const SCHEMA = z.strictObject({ op: z.literal("dropDamaged"), operator: operatorField });

export const DROP_DAMAGED = operation(SCHEMA, async ({ operator }, context): Promise<Effect> => {
  let count = 0;
  for (const plan of operator === EVERY_OPERATOR ? context.operators() : [context.operator(operator)]) {
    const current = await plan.current();
    const inFiles = await context.examine(() => damagedFiles(current));
    const lostWhole = placesOf(inFiles, "keyed");
    const opened = await current.keyed();
    // A replay opens the files anew, and must not drop what the plan does not name.
    const isNamed = (error: SavescopeError, at = -1): boolean => placesOf(inFiles, roleOf(error, "keyed")).has(at);
    const unnamed = opened.errors.find((error, index) => isDamage(error) && !isNamed(error, opened.failed?.[index]));
    if (unnamed) throw new VanishedError(unnamed.file ?? plan.label, "replaced");
    const sources = new Map([...withoutDamagedTimers(opened)].filter(([subtask]) => !lostWhole.has(subtask)));
    const damage = [...inFiles, ...(await damagedGroups(plan, sources, context))];
    for (const found of damage) context.loss(describe(found, current, plan.label));
    if (damage.length > 0 || (await current.files()).damaged.length > 0) await drop(plan, sources, damage);
    count += damage.length;
  }
  const subject = `${count || "no"} damaged ${count === 1 ? "key group or file" : "key groups or files"}`;
  return { subject, warnings: count === 0 ? ["Nothing is damaged, so nothing is dropped."] : [] };
});

function placesOf(damage: readonly Damage[], role: Damage["role"]): Set<number> {
  return new Set(damage.filter((found) => found.role === role).map(({ at }) => at));
}

function roleOf(error: SavescopeError, role: FileRole): FileRole {
  return isTimerDamage(error) ? "raw-keyed" : role;
}

/** Undefined unless the work meets damage. Any other fault is not this change's to drop. */
async function damageIn(work: () => Promise<unknown>): Promise<string | undefined> {
  try {
    await work();
    return undefined;
  } catch (error) {
    if (isDamage(error)) return causeOf(error);
    if (isAboutContent(error)) return undefined;
    throw error;
  }
}

function causeOf({ file, offset, problem }: SavescopeError): string {
  return describeFault({ file, offset, problem });
}

async function damagedFiles(operator: Operator): Promise<Damage[]> {
  const [keyed, lists] = [await operator.keyed(), await operator.operatorStates()];
  const unopened = (role: FileRole, { errors, failed = [] }: Opened<unknown>): Damage[] =>
    errors.flatMap((error, index) =>
      isDamage(error) ? [{ role: roleOf(error, role), at: failed[index], cause: causeOf(error) }] : [],
    );
  const damage = [...unopened("keyed", keyed), ...unopened("operator", lists)];
  const look = async (role: FileRole, at: number, work: () => Promise<unknown>): Promise<void> => {
    const cause = damage.some((known) => known.role === role && known.at === at) ? undefined : await damageIn(work);
    if (cause !== undefined) damage.push({ role, at, cause });
  };
  for (const [at, source] of lists.sources)
    for (const { name } of source.states) await look("operator", at, () => source.elements(name));
  // The other files have been opened by their backends.
  for (const subtask of operator.state.subtasks) {
    for (const { role, stream } of subtaskStreams(subtask))
      if (role === "raw-keyed" || role === "raw-operator")
        await look(role, subtask.index, () => operator.context.open(stream));
  }
  return damage;
}

async function damagedGroups(
  plan: OperatorPlan,
  sources: Map<number, KeyedSource>,
  context: PlanContext,
): Promise<Damage[]> {
  const keyed = keyedOperatorOf(sources, plan.source.state.maxParallelism);
  if (!keyed) return [];
  const found = await context.survey<Damage[]>({
    plan,
    keyGroups: keyed.keyGroups,
    async survey(at, signal) {
      const cause = await damageIn(async () => {
        const batches = packedEntries(keyed.sourceOf(at) as KeyedSource, at)[Symbol.asyncIterator]();
        while (!(await batches.next()).done) signal.throwIfAborted();
      });
      return cause === undefined ? [] : [{ role: "group", at, cause }];
    },
    merge: (earlier, later) => [...earlier, ...later],
  });
  return found ?? [];
}

/** A damaged key group goes as a whole: what reads before the damage may be half of a key's state. */
async function drop(plan: OperatorPlan, sources: Map<number, KeyedSource>, damage: readonly Damage[]): Promise<void> {
  const current = await plan.current();
  const [groups, keyed, lists] = [placesOf(damage, "group"), placesOf(damage, "keyed"), placesOf(damage, "operator")];
  const [rawKeyed, rawOperator] = [placesOf(damage, "raw-keyed"), placesOf(damage, "raw-operator")];
  const subtasks = current.state.subtasks.map((subtask): SubtaskState => ({
    ...subtask,
    managedKeyed: keyed.has(subtask.index) ? null : subtask.managedKeyed,
    rawKeyed: keyed.has(subtask.index) || rawKeyed.has(subtask.index) ? null : subtask.rawKeyed,
    rawOperator: rawOperator.has(subtask.index) ? null : subtask.rawOperator,
  }));
  const emptied = (source: KeyedSource): KeyedSource =>
    deriveSource(source, { touches: (keyGroup) => groups.has(keyGroup), async *packed() {} });
  const files = await current.files();
  // A database may be read without one of its files, but must not be copied with it.
  const isDatabase = subtasks.some(({ managedKeyed }) => managedKeyed && managedKeyed.kind !== "key-groups");
  const isConverted = groups.size + keyed.size + rawKeyed.size > 0 || (isDatabase && files.damaged.length > 0);
  await plan.replace({
    state: { subtasks },
    keyed: isConverted ? new Map([...sources].map(([at, source]) => [at, emptied(source)])) : undefined,
    operatorStates: lists.size > 0 ? new Map([...lists].map((at) => [at, []])) : undefined,
    files: { ...files, damaged: [] },
    dropsDamage: true,
  });
}

function describe({ role, at, cause }: Damage, { state }: Operator, label: string): string {
  const subtask = state.subtasks.find(({ index }) => index === at);
  const groups = subtask?.managedKeyed ? groupsIn(subtask.managedKeyed.range) : [];
  const lost = {
    group: `Key group ${at}, with all of its keys and timers,`,
    keyed: `All keyed state of subtask ${at} (key groups ${groups[0]} to ${groups.at(-1)})`,
    operator: `The operator state ${listNames(subtask?.managedOperator?.states.map(({ name }) => name) ?? [])} of subtask ${at}`,
    "raw-keyed": `The raw keyed state of subtask ${at}, which may be timers,`,
    "raw-operator": `The raw operator state of subtask ${at}`,
  }[role];
  return `${lost} is dropped from operator ${label}, as it is damaged: ${cause}`;
}
