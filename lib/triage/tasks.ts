import type { AnyTask } from "../work/model";
import { diffTask } from "./diff/task";
import { sizesTask } from "./sizes/task";

export const TASKS: readonly AnyTask[] = [sizesTask, diffTask];
