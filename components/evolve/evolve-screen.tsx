import type { ReactNode } from "react";
import { TaskScreen } from "./task-screen";
import { TASKS } from "./tasks";

const ABOUT = "Reshape the state for a new version of the job. Each step builds on the draft so far.";

export function EvolveScreen(): ReactNode {
  return <TaskScreen title="Evolve" about={ABOUT} tasks={TASKS} />;
}
