export { applyChanges, checkTarget } from "./apply";
export { parseChangeSet } from "./change-set";
export { expectWritable, planChanges } from "./plan";
