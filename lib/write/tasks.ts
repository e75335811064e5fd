import type { AnyTask } from "../work/model";
import { PLANNING_ERRANDS } from "./errands";
import { PLANNED_ERRAND } from "./units/errand-task";
import { EXAMINE, SEND, SURVEY } from "./units/step-tasks";
import { READ_TABLE } from "./units/table-task";
import { WRITE } from "./units/write-task";

export const TASKS: readonly AnyTask[] = [
  ...PLANNING_ERRANDS,
  PLANNED_ERRAND,
  EXAMINE,
  SURVEY,
  SEND,
  WRITE,
  READ_TABLE,
];
