import type { AnyTask } from "./work/model";

/** An area is loaded with its first task, since some bring DuckDB along. */
const AREAS: Record<string, (() => Promise<{ TASKS: readonly AnyTask[] }>) | undefined> = {
  tables: () => import("./tables/tasks"),
  sql: () => import("./sql/tasks"),
  write: () => import("./write/tasks"),
  triage: () => import("./triage/tasks"),
};

/** How a worker thread, or a process on a cluster, finds the task that a unit names. */
export async function findTask(name: string): Promise<AnyTask> {
  const area = await AREAS[name.split(".")[0]]?.();
  const task = area?.TASKS.find((candidate) => candidate.name === name);
  if (!task) throw new Error(`No task is named ${name}.`);
  return task;
}
