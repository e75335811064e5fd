import { z } from "zod";
import { SavescopeError } from "../../lib/bytes/errors";
import type { StateAddress } from "../../lib/codecs/overrides";
import { locationName, resolveLocation } from "../../lib/storage/location";
import type { Snapshot } from "../../lib/tables/snapshot";
import { formatJson } from "../../lib/values/json";
import { allProtos, proposalSchema, tidied, tryProposal, withoutView, type Trial } from "../codec-trial";
import type { SavedCodecs, SnapshotView } from "../protocol";
import { expectSameMeaning } from "../view-meaning";
import { describeSnapshot } from "./open";
import { download, snapshotRoute, type SnapshotContext } from "./route";

const proposalInput = z.object({ operator: z.string(), state: z.string(), proposal: proposalSchema });
const removalInput = z.object({ list: z.enum(["views", "protos", "classes", "jars"]), index: z.int().min(0) });

/** The last trial is kept, so that accepting it does not read every value again. */
const LAST_TRIALS = new WeakMap<Snapshot, { text: string; trial: Trial }>();

function addressOf({ operator, state }: StateAddress, snapshot: Snapshot): StateAddress {
  return { operator: snapshot.operator(operator).state.hash, state };
}

async function trialOf(input: z.output<typeof proposalInput>, context: SnapshotContext): Promise<Trial> {
  const { workspace, snapshot, signal } = context;
  // Outside the roots this refuses as every route does, and not as a jar that is unfit.
  if (input.proposal.kind === "jar") await workspace.storage.realLocation(resolveLocation(input.proposal.path));
  const scene = { snapshots: workspace.snapshots, snapshot, signal };
  const trial = await tryProposal(scene, addressOf(input, snapshot), input.proposal);
  LAST_TRIALS.set(snapshot, { text: formatJson(input), trial });
  return trial;
}

/** `viewed` is the state whose view changes, if one does. */
async function save(context: SnapshotContext, codecs: SavedCodecs, viewed?: StateAddress): Promise<SnapshotView> {
  const { workspace, snapshot } = context;
  const { snapshots } = workspace;
  const next = await snapshots.openWith(snapshot.location, (await snapshots.layer(codecs)).overrides);
  await next.outline();
  if (viewed) await expectSameMeaning(context, viewed, next);
  await snapshots.setCodecs(snapshot, codecs);
  // Undo could bring back an edit that was made under the old view.
  if (viewed) workspace.forgetUndo(snapshot);
  return describeSnapshot(workspace, snapshot.location);
}

export const CODEC_ROUTES = {
  "proto-messages": snapshotRoute(z.object({ protos: z.array(z.string()) }), async ({ protos }, context) => {
    const { messageNames, parseProtos } = await import("../../lib/codecs/custom/protobuf");
    const sources = allProtos(
      context.workspace.snapshots.codecsOf(context.snapshot),
      protos.map((text) => text.trim()),
    );
    return messageNames(parseProtos(sources.map((text) => ({ text, origin: "Pasted text" }))));
  }),

  "check-codec": snapshotRoute(proposalInput, async (input, context) => (await trialOf(input, context)).verdict),

  "add-codec": snapshotRoute(proposalInput, async (input, context) => {
    const last = LAST_TRIALS.get(context.snapshot);
    const { verdict, codecs } = last?.text === formatJson(input) ? last.trial : await trialOf(input, context);
    if (verdict.outcome === "refused") {
      const { fitting, values, reasons } = verdict.check;
      const remedy = [...reasons.map(({ reason }) => reason), ...verdict.objections].join(" ");
      throw new SavescopeError({ problem: `it is not accepted, and fits ${fitting} of ${values} values`, remedy });
    }
    return save(context, codecs, input.proposal.kind === "view" ? addressOf(input, context.snapshot) : undefined);
  }),

  "remove-codec": snapshotRoute(removalInput, async ({ list, index }, context) => {
    const saved = context.workspace.snapshots.codecsOf(context.snapshot);
    const { settings, locks } = saved;
    const entries: unknown[] = settings[list] ?? [];
    if (index >= entries.length) throw new SavescopeError({ problem: "this setting is no longer in the list" });
    const view = list === "views" ? settings.views?.[index] : undefined;
    const rest = view
      ? withoutView(saved, view)
      : { settings: { ...settings, [list]: entries.toSpliced(index, 1) }, locks };
    return save(context, tidied(rest), view);
  }),

  "download-codecs": snapshotRoute(
    z.object({}),
    async (_input, { workspace, snapshot }) => {
      const text = `${formatJson(workspace.snapshots.codecsOf(snapshot).settings, "  ")}\n`;
      return download(`${locationName(snapshot.location)}.codecs.json`, "application/json", text);
    },
    "GET",
  ),
};
