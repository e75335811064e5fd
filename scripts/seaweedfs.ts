import { findProgram } from "./conda";

/** The path of SeaweedFS, the S3 server of the tests. */
export function findWeed(): string {
  return findProgram({ name: "weed", from: "seaweedfs=4.18", variable: "SAVESCOPE_WEED" });
}
