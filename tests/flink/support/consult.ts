import { expect } from "vitest";
import { type DoctorOptions, type Snapshot, diagnose, operatorHash, prescribe } from "@/lib/index";
import type { Cure } from "./cures";

/** Checks that the doctor finds this one cause, and that it drops state only if allowed to. Gives the fix. */
export async function consult(snapshot: Snapshot, error: DoctorOptions["error"], cure: Cure) {
  const diagnosis = await diagnose(snapshot, { error, ...cure.told });
  const causes = diagnosis.findings.filter(({ severity }) => severity === "cause");
  expect(new Set(causes.map(({ kind }) => kind))).toEqual(new Set([cure.kind]));
  expect(causes[0].evidence).toBeDefined();
  if (cure.subject) {
    const subjects = causes.flatMap((cause) => cause.subjects.map(({ operator, state }) => [operator.hash, state]));
    expect(subjects).toEqual([[operatorHash(cure.subject[0]), cure.subject[1]]]);
  }
  expect(causes.flatMap(({ fixes }) => fixes.flatMap(({ refusal }) => refusal ?? []))).toEqual([]);

  const unasked = await prescribe(snapshot, diagnosis);
  expect(unasked.changeSet === undefined).toBe(cure.isLossy === true || cure.ops === undefined);
  if (cure.ops === undefined) return undefined;
  const { changeSet, unmended } = await prescribe(snapshot, diagnosis, { acceptLoss: true });
  expect(unmended).toEqual([]);
  expect([...new Set(changeSet?.changes.map(({ op }) => op))]).toEqual(cure.ops);
  return changeSet;
}
