import type { AnyTask } from "../work/model";
import { TRY_CODECS } from "./codec-trial";
import { READ_CONNECTOR } from "./connector-state";
import { CALL_TABLE } from "./distant-table";
import { TEXT_PART } from "./parts";
import { reachTask } from "./reach";
import { TABLE_TASKS } from "./table-units";
import { verifyTask } from "./verify-part";

export const TASKS: readonly AnyTask[] = [
  ...TABLE_TASKS,
  CALL_TABLE,
  TRY_CODECS,
  READ_CONNECTOR,
  TEXT_PART,
  reachTask,
  verifyTask,
];
