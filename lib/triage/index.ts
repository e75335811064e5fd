export { diffSnapshots, streamDiff } from "./diff/diff";
export type * from "./diff/model";
export type { TriageOptions, TriageProgress } from "./meter";
export type * from "./sizes/model";
export { measureSizes } from "./sizes/sizes";
