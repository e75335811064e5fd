import type { AnyTask } from "../work/model";
import { LOAD_KEYS } from "./stored-keys";
import { SEND, SURVEY } from "./units/step-tasks";
import { READ_TABLE } from "./units/table-task";
import { WRITE } from "./units/write-task";

export const TASKS: readonly AnyTask[] = [LOAD_KEYS, SURVEY, SEND, WRITE, READ_TABLE];
