import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { type Diagnosis, openSnapshot } from "@/lib/index";
import type { IllnessName } from "../flink/support/patient";
import { FIXTURES } from "../support/snapshots";

export const RELEASES = ["1.18", "1.19", "1.20", "2.0", "2.1", "2.2"] as const;
/** The UIDs of the savepoints in tests/fixtures/doctor. */
export const UIDS = "events accounts owners reader pricing profiles stamps baskets backfill parse".split(" ");

export const patientPath = (release = "1.20") => join(FIXTURES, "doctor", release, "savepoint");
export const openPatient = (release = "1.20") => openSnapshot(patientPath(release));

/** What real Flink threw and logged. */
export function recordedErrors(release = "1.20"): Record<IllnessName, { exception: string; log: string }> {
  return JSON.parse(gunzipSync(readFileSync(join(FIXTURES, "doctor", `${release}.errors.json.gz`))).toString());
}

export const kindsOf = ({ findings }: Diagnosis) => findings.map(({ severity, kind }) => `${severity} ${kind}`);

/** The list of UIDs, with some replaced or, by an empty name, left out. */
export function uidsWith(replaced: Record<string, string>, ...added: string[]) {
  return [...UIDS.map((uid) => replaced[uid] ?? uid), ...added].join("\n");
}
