import { operation } from "../operation";
import { ADD_OPERATOR, ADD_STATE, addOperator, addState } from "./add";
import { CHANGE_TYPE, changeType } from "./change-type";

export const RETYPE_OPERATIONS = [
  operation(ADD_OPERATOR, addOperator),
  operation(ADD_STATE, addState),
  operation(CHANGE_TYPE, changeType),
] as const;
