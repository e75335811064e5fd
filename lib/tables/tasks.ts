import type { AnyTask } from "../work/model";
import { TEXT_PART } from "./parts";
import { reachTask } from "./reach";
import { TABLE_TASKS } from "./table-units";
import { verifyTask } from "./verify-part";

export const TASKS: readonly AnyTask[] = [...TABLE_TASKS, TEXT_PART, reachTask, verifyTask];
