// The heap backend's format gives a value no length, so one that cannot be decoded hides the entries after it.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { applyChanges, openSnapshot, planChanges, type Change } from "@/lib/index";
import { replaceInFile } from "../support/damage";
import { copyOf, FIXTURES, scratchFolder } from "../support/snapshots";

afterEach(() => void vi.unstubAllEnvs());

const HIDING = /holds data that cannot be decoded.*hides the rest of key group.*OwnsSerializer.*--keep-format/;

/** A heap checkpoint whose longs have a serializer that Savescope does not know. */
function withUnknownLongs() {
  const folder = join(copyOf(join(FIXTURES, "snapshots/1.20-heap-snappy/job")), "chk-7");
  for (const name of readdirSync(folder)) replaceInFile(join(folder, name), "LongSerializerSnap", "OwnsSerializerSnap");
  return openSnapshot(folder);
}

describe.for(["0", "2"])("with %s worker threads", (threads) => {
  beforeEach(() => void vi.stubEnv("SAVESCOPE_THREADS", threads));

  test.for<{ name: string; changes: Change[] }>([
    { name: "as it is", changes: [] },
    { name: "less another state", changes: [{ op: "removeState", operator: "ledger", state: "notes" }] },
  ])("converting it $name is refused, by the dry run too", async ({ changes }) => {
    const [snapshot, to] = [await withUnknownLongs(), join(scratchFolder(), "new")];
    const { refusals } = await planChanges(snapshot, { version: 1, changes });
    expect(refusals).toEqual([expect.stringMatching(HIDING), expect.stringMatching(HIDING)]);
    await expect(applyChanges(snapshot, { version: 1, changes }, { to })).rejects.toThrow(HIDING);
    expect(existsSync(to)).toBe(false);
  });

  test("an operator is removed if the format is kept, as the refusal says", async () => {
    const changes: Change[] = [{ op: "removeOperator", operator: "ledger" }];
    const [snapshot, to] = [await withUnknownLongs(), join(scratchFolder(), "new")];
    await applyChanges(snapshot, { version: 1, changes }, { to, keepFormat: true });
    expect((await openSnapshot(to)).operators).toHaveLength(snapshot.operators.length - 1);
  });
});
