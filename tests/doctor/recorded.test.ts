// The errors here were recorded from real Flink. tests/flink/doctor.test.ts also restores the fixes.
import { describe, expect, test } from "vitest";
import { diagnose } from "@/lib/index";
import { readLog } from "@/lib/triage/doctor/log/read-log";
import { consult } from "../flink/support/consult";
import { CURES } from "../flink/support/cures";
import { illnessesOf } from "../flink/support/patient";
import { kindsOf, openPatient, recordedErrors, RELEASES, UIDS } from "./support";

describe.for(RELEASES)("Flink %s", (release) => {
  const errors = recordedErrors(release);

  test.for(illnessesOf(release).filter((name) => name !== "missingFile"))("%s", async (name) => {
    const cure = CURES[name];
    // The fixture has the operators of all the jobs together.
    const { uids } = cure.told ?? {};
    const isList = typeof uids === "string" && !uids.includes("import");
    const others = UIDS.filter((uid) => uid !== cure.subject?.[0]);
    const told = isList ? { uids: [uids, ...others].join("\n") } : cure.told;
    if (!cure.needsLog) await consult(await openPatient(release), errors[name].exception, { ...cure, told });
    await consult(await openPatient(release), errors[name].log, { ...cure, told });
  });

  test("a missing file is read from the error, and is not one of this snapshot's", async () => {
    const error = errors.missingFile.exception;
    expect((await readLog(error)).symptoms).toMatchObject([
      { kind: "missing-file", path: expect.stringMatching(/^\/data\/flink\/\d+\/[\da-f-]{36}$/), isRestoring: true },
    ]);
    expect(kindsOf(await diagnose(await openPatient(release), { error }))[0]).toBe("warning other-snapshot");
  });
});
