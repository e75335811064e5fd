import type { AnyTask } from "../work/model";
import { diffTask } from "./diff/task";
import { COUNT_UNION } from "./doctor/checks/union";
import { SAMPLE_KEYS } from "./doctor/profile";
import { sizesTask } from "./sizes/task";

export const TASKS: readonly AnyTask[] = [sizesTask, diffTask, SAMPLE_KEYS, COUNT_UNION];
