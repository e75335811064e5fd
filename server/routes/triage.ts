import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { Snapshot } from "../../lib/tables/snapshot";
import { DEFAULT_DIFF_LIMIT, diffAsText, diffSnapshots, streamDiff } from "../../lib/triage/diff/diff";
import type { OperatorPair, SnapshotDiff } from "../../lib/triage/diff/model";
import type { SnapshotSizes } from "../../lib/triage/sizes/model";
import { measureSizes } from "../../lib/triage/sizes/sizes";
import { chosenRunner, runOnField } from "../cluster";
import { makeWay, Scans } from "../scans";
import type { Workspace } from "../workspace";
import { route, snapshotRoute } from "./route";
import { exportDownload } from "./streams";

const LARGEST_LIMIT = 500;

interface TriageScans {
  sizes: Scans<SnapshotSizes>;
  diffs: Scans<SnapshotDiff>;
}

const SCANS = new WeakMap<Workspace, TriageScans>();
const TOKENS = new WeakMap<Snapshot, string>();

function scansOf(workspace: Workspace): TriageScans {
  const scans = SCANS.get(workspace) ?? { sizes: new Scans(workspace.counts), diffs: new Scans(workspace.counts) };
  SCANS.set(workspace, scans);
  return scans;
}

/** A snapshot is opened anew when its files, mappings or codecs change, so no result outlives those. */
function tokenOf(snapshot: Snapshot): string {
  const token = TOKENS.get(snapshot) ?? randomUUID();
  TOKENS.set(snapshot, token);
  return token;
}

/** Someone who turns to the cluster is tired of the scan that runs here, and must not join it. */
function suffixOf(runOn?: string): string {
  return runOn === "cluster" ? " on the cluster" : "";
}

async function openOther({ snapshots }: Workspace, path: string): Promise<Snapshot> {
  const { location } = await snapshots.locate(path);
  const snapshot = await snapshots.get(location);
  if ((await snapshot.outline()).missingFiles.length === 0) return snapshot;
  // The files may have been copied in since it was last opened.
  snapshots.close(location);
  return snapshots.get(location);
}

const scanInput = z.object({ id: z.uuid() });
const diffInput = z.object({
  other: z.string().min(1),
  // Text, since a download has it in its query.
  pairs: z
    .string()
    .regex(/^([0-9a-f]{32}=[0-9a-f]{32}(,|$))*$/, "give pairs of hashes as OLD=NEW,OLD=NEW")
    .default("")
    .transform((text) =>
      [...text.matchAll(/(\w+)=(\w+)/g)].map(([, before, after]): OperatorPair => ({ before, after })),
    ),
});

// In a diff, `other` is the earlier snapshot and the open one is the later.
export const TRIAGE_ROUTES = {
  "start-sizes": snapshotRoute(z.object({ runOn: runOnField }), async ({ runOn }, { workspace, snapshot, user }) =>
    scansOf(workspace).sizes.start(tokenOf(snapshot) + suffixOf(runOn), user, async (options) => {
      const runner = await chosenRunner(workspace.cluster, runOn, { snapshots: [snapshot], signal: options.signal });
      return measureSizes(snapshot, { ...options, runner });
    }),
  ),

  sizes: route(scanInput, async ({ id }, { workspace, user }) => scansOf(workspace).sizes.view(id, user)),

  "start-diff": snapshotRoute(
    diffInput.extend({ limit: z.int().min(0).max(LARGEST_LIMIT).default(DEFAULT_DIFF_LIMIT), runOn: runOnField }),
    async ({ other, pairs, limit, runOn }, { workspace, snapshot, user }) => {
      const before = await openOther(workspace, other);
      const subject = JSON.stringify([tokenOf(before), tokenOf(snapshot), pairs, limit]) + suffixOf(runOn);
      return scansOf(workspace).diffs.start(subject, user, async (options) => {
        const use = { snapshots: [before, snapshot], signal: options.signal };
        const runner = await chosenRunner(workspace.cluster, runOn, use);
        return diffSnapshots(before, snapshot, { ...options, pairs, limit, runner });
      });
    },
  ),

  diff: route(scanInput, async ({ id }, { workspace, user }) => scansOf(workspace).diffs.view(id, user)),

  "stop-scan": route(scanInput, async ({ id }, { workspace, user }) => {
    const { sizes, diffs } = scansOf(workspace);
    for (const scans of [sizes, diffs]) scans.stop(id, user);
    return {};
  }),

  "download-diff": snapshotRoute(
    diffInput,
    async ({ other, pairs }, { workspace, snapshot, signal }) => {
      // Until its first piece is ready this request is itself the urgent one, and must not wait for itself.
      let isAnswered = false;
      const pause = (): Promise<void> => makeWay(isAnswered ? workspace.counts : undefined);
      const lines = streamDiff(await openOther(workspace, other), snapshot, { pairs, signal, pause });
      const response = await exportDownload("diff", "jsonl", diffAsText(lines));
      isAnswered = true;
      return response;
    },
    "GET",
  ),
};
