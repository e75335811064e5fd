import { isSameState } from "../lib/codecs/custom/layer";
import { z } from "zod";
import { SavescopeError } from "../lib/bytes/errors";
import { checkCodecSettings } from "../lib/codecs/custom/settings";
import { WRONG_CLASS } from "../lib/codecs/kryo/codec";
import { SUPPLY_REMEDY } from "../lib/codecs/kryo/user-class";
import type { CodecOverrides, StateAddress } from "../lib/codecs/overrides";
import { resolveLocation } from "../lib/storage/location";
import { describeCodecCheck, type CodecCheck } from "../lib/tables/check-codecs";
import { tryCodecs } from "../lib/tables/codec-trial";
import type { Snapshot } from "../lib/tables/snapshot";
import type { CodecVerdict, SavedCodecs } from "./protocol";
import type { Snapshots } from "./snapshots";

const text = z.string().trim().min(1, "it is empty");

/** Strict, and with no `file`: a jar is the only file that the browser may name. */
export const proposalSchema = z.discriminatedUnion("kind", [
  z.strictObject({
    kind: z.literal("view"),
    as: z.enum(["utf8", "json", "protobuf"]),
    prefix: z.enum(["none", "int32", "uint16", "varint"]).optional(),
    header: z.string().optional(),
    message: text.optional(),
    protos: z.array(text).optional(),
  }),
  z.strictObject({
    kind: z.literal("classes"),
    classes: z.array(z.strictObject({ source: text, name: text.optional(), final: z.boolean().optional() })).min(1),
  }),
  z.strictObject({ kind: z.literal("jar"), path: text }),
]);
export type Proposal = z.output<typeof proposalSchema>;

export interface Trial {
  verdict: CodecVerdict;
  /** What to save, unless it is refused. */
  codecs: SavedCodecs;
}

interface Scene {
  snapshots: Snapshots;
  snapshot: Snapshot;
  signal: AbortSignal;
}

/** With the .proto files that are saved already, each once. */
export function allProtos({ settings }: SavedCodecs, pasted: string[] = []): string[] {
  return [...new Set([...(settings.protos ?? []).flatMap(({ source }) => source ?? []), ...pasted])];
}

export function withoutView({ settings, locks }: SavedCodecs, address: StateAddress): SavedCodecs {
  const views = settings.views?.filter((view) => !isSameState(view, address));
  return { settings: { ...settings, views }, locks: locks.filter((lock) => !isSameState(lock, address)) };
}

/** Drops the .proto files once no view needs them. */
export function tidied({ settings, locks }: SavedCodecs): SavedCodecs {
  const protos = settings.views?.some(({ message }) => message) ? settings.protos : undefined;
  const lists = Object.entries({ ...settings, protos }).filter(([, list]) => Array.isArray(list) && list.length > 0);
  return { settings: checkCodecSettings({ version: 1, ...Object.fromEntries(lists) }), locks };
}

function withProposal(saved: SavedCodecs, address: StateAddress, proposal: Proposal): SavedCodecs {
  const { classes = [], jars = [] } = saved.settings;
  if (proposal.kind === "classes")
    return tidied({ ...saved, settings: { ...saved.settings, classes: [...classes, ...proposal.classes] } });
  if (proposal.kind === "jar")
    return tidied({ ...saved, settings: { ...saved.settings, jars: [...jars, resolveLocation(proposal.path)] } });
  const { as, prefix, header, message } = proposal;
  const { settings, locks } = withoutView(saved, address);
  const views = [...(settings.views ?? []), { ...address, as, prefix, header, message }];
  const protos = allProtos(saved, message ? proposal.protos : []).map((source) => ({ source }));
  return tidied({ settings: { ...settings, views, protos }, locks });
}

async function check(
  { snapshots, snapshot, signal }: Scene,
  address: StateAddress,
  overrides: CodecOverrides,
): Promise<{ own: CodecCheck; others: CodecCheck[]; classes: Set<string> }> {
  const { checks, classes } = await tryCodecs(await snapshots.openWith(snapshot.location, overrides), signal);
  const { label } = snapshot.operator(address.operator);
  const own = checks.find((found) => isSameState(found, { ...address, operator: label }));
  if (!own && overrides.states?.some((viewed) => isSameState(viewed, address)) !== true) {
    const problem = `this does not describe the class that the state "${address.state}" holds`;
    throw new SavescopeError({ problem, remedy: "Check the class name, or that the jar is this job's." });
  }
  if (!own?.values) {
    const problem = `the state "${address.state}" has no stored value that this could be proven on`;
    throw new SavescopeError({ problem, remedy: "Choose a state that holds such values." });
  }
  return { own, others: checks.filter((found) => found !== own), classes };
}

async function tryView(scene: Scene, address: StateAddress, codecs: SavedCodecs): Promise<Trial> {
  const { own } = await check(scene, address, (await scene.snapshots.layer(codecs)).overrides);
  if (own.isFit) return { codecs, verdict: { outcome: "editable", check: own, objections: [] } };
  const reason = `This view fits ${own.fitting} of ${own.values} values. ${own.reasons[0].reason}`;
  const locked = { ...codecs, locks: [...codecs.locks, { ...address, reason }] };
  // A read-only codec need not encode, so this counts the values that it can show.
  const readable =
    own.fitting || (await check(scene, address, (await scene.snapshots.layer(locked)).overrides)).own.fitting;
  return { codecs: locked, verdict: { outcome: readable > 0 ? "read-only" : "refused", check: own, objections: [] } };
}

async function tryClasses(scene: Scene, address: StateAddress, codecs: SavedCodecs): Promise<Trial> {
  const { overrides, view } = await scene.snapshots.layer(codecs);
  if (view.problem) {
    const saved = scene.snapshots.codecsOf(scene.snapshot).settings.classes?.length ?? 0;
    const asInForm = (_place: string, index: string): string => `pasted class ${Number(index) - saved + 1}, `;
    throw new SavescopeError({ problem: view.problem.replace(/^classes\[(\d+)\]: /, asInForm).replace(/\.$/, "") });
  }
  const known = scene.snapshot.operator(address.operator).context.overrides.javaClass;
  const { own, others, classes } = await check(scene, address, overrides);
  // Values that need none of the new classes fit whatever those say.
  const objections = [...classes].some((name) => !known?.(name))
    ? []
    : ["It describes no class that the stored values lack. Check the class name."];
  for (const other of others) {
    if (other.reasons.some(({ reason }) => reason.startsWith(WRONG_CLASS))) objections.push(describeCodecCheck(other));
  }
  const outcome = own.isFit && objections.length === 0 ? "editable" : "refused";
  const reasons = own.reasons.map(({ reason, count }) => ({
    reason: reason.replace(SUPPLY_REMEDY, "Add that class too."),
    count,
  }));
  return { codecs, verdict: { outcome, check: { ...own, reasons }, objections } };
}

/** Reads every stored value that the proposal bears on. It saves nothing. */
export function tryProposal(scene: Scene, address: StateAddress, proposal: Proposal): Promise<Trial> {
  const codecs = withProposal(scene.snapshots.codecsOf(scene.snapshot), address, proposal);
  return (proposal.kind === "view" ? tryView : tryClasses)(scene, address, codecs);
}
