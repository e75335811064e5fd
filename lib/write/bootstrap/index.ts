export type { ReadingOptions } from "../../sql/import/options";
export { describeSource, type SourceColumn, type SourceDescription } from "./describe-source";
