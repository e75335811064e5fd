import { listNames } from "../../bytes/errors";
import { runErrand } from "../../tables/errands";
import type { Snapshot } from "../../tables/snapshot";
import type { Confidence, PairedOperators, Pairing } from "./model";
import { profileOf, SAMPLE_KEYS, type Profile } from "./profile";
import { hasState } from "./states";

/** Points. Shape outweighs all else, and the rest tells apart operators of one shape. */
const POINTS = { shape: 40, uid: 8, topics: 6, keys: 3, hash: 2, name: 1, order: 0.1 };
/** How far a pair must be ahead of its closest rival. */
const MARGINS = { high: 6, medium: 1 };
const LEAST_SHARE = 0.3;
/** A state whose name agrees and whose type does not. */
const RETYPED_SHARE = 0.4;

interface Candidate {
  from: Profile;
  to: Profile;
  points: number;
  /** The most that can be said for it, even with no rival. */
  ceiling: Confidence;
  reasons: string[];
}

const nameIn = (state: string): string => state.replace(/^\S+ /, "");

function compare(from: Profile, to: Profile): Candidate | undefined {
  if (from.key !== to.key) return undefined;
  if (from.connector && to.connector && from.connector.kind !== to.connector.kind) return undefined;
  const shared = [...from.states.keys()].filter((state) => to.states.has(state));
  const retyped = shared.filter((state) => from.states.get(state) !== to.states.get(state));
  const [onlyOld, onlyNew] = [from, to].map(({ states }) => [...states.keys()].filter((it) => !shared.includes(it)));
  const agreeing = shared.length - retyped.length * (1 - RETYPED_SHARE);
  const share = agreeing / Math.max(1, shared.length + onlyOld.length + onlyNew.length);
  const isSameUid = from.named.uid !== null && from.named.uid === to.named.uid;
  if (share < LEAST_SHARE && !isSameUid) return undefined;

  const candidate: Candidate = { from, to, points: share * POINTS.shape, ceiling: "high", reasons: [] };
  const note = (holds: unknown, reason: string, effect: number | Confidence = 0): void => {
    if (!holds) return;
    candidate.reasons.push(reason);
    if (typeof effect === "number") candidate.points += effect;
    else if (candidate.ceiling !== "low") candidate.ceiling = effect;
  };
  const [oldTopics, newTopics] = [from.connector?.topics, to.connector?.topics];
  note(share === 1, "the same states, of the same types");
  note(retyped.length, `another type in ${listNames(retyped.map(nameIn), 3)}, which Flink may refuse`, "low");
  note(onlyOld.length, `only the old one has ${listNames(onlyOld.map(nameIn), 3)}`, "medium");
  note(onlyNew.length, `only the new one has ${listNames(onlyNew.map(nameIn), 3)}`, "medium");
  note(oldTopics && oldTopics === newTopics, "the same topics", POINTS.topics);
  note(oldTopics && newTopics && oldTopics !== newTopics, "other topics", "low");
  note(isSameUid, "the same UID", POINTS.uid);
  note(!isSameUid && from.named.hash === to.named.hash, "the same hash", POINTS.hash);
  // Flink SQL numbers its operators, and a changed plan shifts the numbers.
  const [oldName, newName] = [from, to].map(({ named }) => named.name?.replace(/\[\d+\]/g, ""));
  note(oldName && oldName === newName, "the same name", POINTS.name);
  return candidate;
}

type RivalsOf = (candidate: Candidate) => Candidate[];

/** Rivals want the same operator, old or new. */
function indexRivals(candidates: Candidate[]): RivalsOf {
  const bySide = new Map<Profile, Candidate[]>();
  for (const it of candidates) for (const side of [it.from, it.to]) bySide.set(side, [...(bySide.get(side) ?? []), it]);
  return (it) => [it.from, it.to].flatMap((side) => bySide.get(side) ?? []).filter((other) => other !== it);
}

/** Only where the shapes leave a doubt, since this reads state. */
async function compareKeys(candidates: Candidate[], rivalsOf: RivalsOf, signal?: AbortSignal): Promise<void> {
  const samples = new Map<Profile, Set<string>>();
  const doubtful = candidates.filter(
    (it) => it.from.key && rivalsOf(it).some((other) => Math.abs(other.points - it.points) < MARGINS.high),
  );
  for (const candidate of doubtful) {
    for (const side of [candidate.from, candidate.to])
      if (!samples.has(side)) samples.set(side, await runErrand(SAMPLE_KEYS, side.operator, undefined, { signal }));
    const [before, after] = [candidate.from, candidate.to].map((side) => samples.get(side) ?? new Set<string>());
    const shared = [...after].filter((key) => before.has(key)).length;
    if (shared === 0) continue;
    const share = shared / Math.min(before.size, after.size);
    candidate.points += share * POINTS.keys;
    candidate.reasons.push(`${Math.round(share * 100)}% of the sampled keys in common`);
  }
}

/** Among twins, the first of the old plan is most likely the first of the new. */
function compareOrder(candidates: Candidate[], rivalsOf: RivalsOf): void {
  const numberOf = ({ named }: Profile): number => Number(/\[(\d+)\]/.exec(named.name ?? "")?.[1]);
  for (const it of candidates) {
    const twins = rivalsOf(it).filter((other) => Math.abs(other.points - it.points) < 1);
    const before = (side: "from" | "to"): number =>
      twins.filter((twin) => numberOf(twin[side]) < numberOf(it[side])).length;
    if (twins.length > 0 && before("from") === before("to")) it.points += POINTS.order;
  }
}

const RANKS: Confidence[] = ["low", "medium", "high"];
const lowest = (...all: Confidence[]): Confidence => RANKS[Math.min(...all.map((it) => RANKS.indexOf(it)))];

export function isAtLeast(confidence: Confidence, least: Confidence): boolean {
  return lowest(confidence, least) === least;
}

/** Pairs the operators of a snapshot with those of a savepoint of the new job, by the shape of their state. */
export async function pairOperators(old: Snapshot, next: Snapshot, signal?: AbortSignal): Promise<Pairing> {
  const [olds, news] = await Promise.all(
    [old, next].map(({ operators }) => Promise.all(operators.filter(hasState).map(profileOf))),
  );
  const candidates = olds.flatMap((from) => news.flatMap((to) => compare(from, to) ?? []));
  const rivalsOf = indexRivals(candidates);
  await compareKeys(candidates, rivalsOf, signal);
  compareOrder(candidates, rivalsOf);

  const taken = new Map<Profile, Confidence>();
  const pairs: PairedOperators[] = [];
  for (const it of candidates.toSorted((a, b) => b.points - a.points)) {
    if (taken.has(it.from) || taken.has(it.to)) continue;
    // A rival that is already paired elsewhere is ruled out only as surely as that pair holds.
    const doubts = rivalsOf(it)
      .filter((other) => it.points - other.points < MARGINS.high)
      .map((rival) => {
        const elsewhere = taken.get(rival.from) ?? taken.get(rival.to) ?? "low";
        return it.points - rival.points >= MARGINS.medium && elsewhere === "low" ? "medium" : elsewhere;
      });
    const confidence = lowest(it.ceiling, ...doubts);
    const rivalry = doubts.includes("low")
      ? ["another operator fits as well"]
      : doubts.includes("medium")
        ? ["another operator has this shape too"]
        : [];
    taken.set(it.from, confidence).set(it.to, confidence);
    pairs.push({ old: it.from.named, new: it.to.named, confidence, reasons: [...it.reasons, ...rivalry] });
  }
  const [unpairedOld, unpairedNew] = [olds, news].map((all) =>
    all.filter((it) => !taken.has(it)).map(({ named }) => named),
  );
  return { pairs, unpairedOld, unpairedNew };
}
