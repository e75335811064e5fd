import { z } from "zod";
import { SavescopeError } from "../lib/bytes/errors";
import type { ClusterUse } from "../lib/cluster";
import type { ClusterSettings } from "../lib/work/cluster/model";
import type { Runner } from "../lib/work/model";

/** Only whoever starts the server names it. A request can choose it, and never another. */
export type ServerCluster = ClusterSettings & { url: string };

export const runOnField = z.enum(["server", "cluster"]).optional();

/** Undefined for work that stays on this server. */
export async function chosenRunner(
  cluster: ServerCluster | undefined,
  runOn: z.infer<typeof runOnField>,
  use: ClusterUse,
): Promise<Runner | undefined> {
  if (runOn !== "cluster") return undefined;
  if (cluster) return (await import("../lib/cluster")).connectCluster(cluster, use);
  throw new SavescopeError({ problem: "this server has no cluster", remedy: "Start it with --cluster URL." });
}
