import { operation } from "../operation";
import { ADD_OPERATOR, ADD_STATE, addOperator, addState } from "./add";

export const RETYPE_OPERATIONS = [operation(ADD_OPERATOR, addOperator), operation(ADD_STATE, addState)] as const;
