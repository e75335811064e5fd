import { operation } from "../operation";
import { COPY_OPERATOR, copyOperator } from "./copy";
import { SET_MAX_PARALLELISM, setMaxParallelism } from "./max-parallelism";
import { MERGE_OPERATOR, mergeOperator } from "./merge";
import { REMOVE_STATE, removeState, RENAME_STATE, renameState } from "./states";

export const EVOLVE_OPERATIONS = [
  operation(SET_MAX_PARALLELISM, setMaxParallelism),
  operation(RENAME_STATE, renameState),
  operation(REMOVE_STATE, removeState),
  operation(COPY_OPERATOR, copyOperator),
  operation(MERGE_OPERATOR, mergeOperator),
] as const;
