import { z } from "zod";
import type { Snapshot } from "../../lib/tables/snapshot";
import { diagnose, identifyOperator, nameOperators, pairOperators, readJobText } from "../../lib/triage/doctor/index";
import { recallUids, rememberUids } from "../known-uids";
import type { Workspace } from "../workspace";
import { snapshotRoute } from "./route";

const hints = z.record(z.string(), z.string().min(1)).optional();
const diagnosisInput = z.object({
  error: z.string().optional(),
  uids: z.string().optional(),
  /** The path of a savepoint of the new job. */
  against: z.string().min(1).optional(),
  flink: z.string().optional(),
  types: hints,
  classes: hints,
});

async function openAgainst({ snapshots, home }: Workspace, path: string): Promise<Snapshot> {
  const snapshot = await snapshots.get((await snapshots.locate(path)).location);
  await recallUids(home, snapshot);
  return snapshot;
}

export const DOCTOR_ROUTES = {
  diagnose: snapshotRoute(diagnosisInput, async ({ against, ...input }, { workspace, snapshot, signal }) => {
    await recallUids(workspace.home, snapshot);
    const other = against === undefined ? undefined : await openAgainst(workspace, against);
    const diagnosis = await diagnose(snapshot, { ...input, against: other, signal });
    return { ...diagnosis, warnings: await rememberUids(workspace.home, diagnosis.matchedUids) };
  }),

  /** With no text, it only says who the operators are. */
  "name-operators": snapshotRoute(
    z.object({ text: z.string().optional() }),
    async ({ text }, { workspace, snapshot }) => {
      await recallUids(workspace.home, snapshot);
      const hashes = new Set(snapshot.operators.map(({ state }) => state.hash));
      const matchedUids = text === undefined ? [] : nameOperators(snapshot, readJobText(text, hashes).strings);
      const warnings = await rememberUids(workspace.home, matchedUids);
      return { operators: await Promise.all(snapshot.operators.map(identifyOperator)), matchedUids, warnings };
    },
  ),

  "pair-operators": snapshotRoute(z.object({ against: z.string().min(1) }), async ({ against }, context) => {
    const { workspace, snapshot, signal } = context;
    await recallUids(workspace.home, snapshot);
    return pairOperators(snapshot, await openAgainst(workspace, against), signal);
  }),
};
