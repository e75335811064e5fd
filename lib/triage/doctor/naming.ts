import { operatorHash } from "../../metadata/operator-id";
import type { Operator } from "../../tables/operator";
import type { Snapshot } from "../../tables/snapshot";

const AFFIX = "v?\\d+|new|old|next|renamed|fixed|tmp|uid|id|op|operator";
const OLD_SUFFIXES = ["", "v1", "1", "old", "uid", "id"];

export function uidOf({ state, knownUid }: Operator): string | undefined {
  return state.uid ?? knownUid;
}

/** A sink is several operators, whose UIDs Flink makes from the one that the job gives. */
export function committerUids(uid: string): { committer: string; globalCommitter: string } {
  return { committer: `Sink Committer: ${uid}`, globalCommitter: `Sink ${uid} Global Committer` };
}

export function withCommitters(uid: string): string[] {
  return [uid, ...Object.values(committerUids(uid))];
}

export function wordsOf(text: string): string[] {
  return text
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean);
}

/** What a UID may have been before a small edit: of its version, its letter case or its separators. */
export function formerSpellings(uid: string): string[] {
  const all = wordsOf(uid);
  const core = all.filter((word) => !new RegExp(`^(?:${AFFIX})$`).test(word));
  const lowered = uid.replace(/\d+(?=\D*$)/, (digits) => String(Number(digits) - 1));
  const stems = [all, ...OLD_SUFFIXES.map((suffix) => [...core, suffix].filter(Boolean))];
  const spellings = stems.flatMap((words) => {
    const capitals = words.map((word) => word[0].toUpperCase() + word.slice(1));
    const camel = words.slice(0, 1).concat(capitals.slice(1)).join("");
    return [camel, ...["-", "_", " ", ".", ""].flatMap((joint) => [words.join(joint), capitals.join(joint)])];
  });
  const cut = uid.replace(new RegExp(`[-_. ]?(?:${AFFIX})$`, "i"), "");
  return [...new Set([lowered, cut, ...spellings])].filter((spelling) => spelling !== "" && spelling !== uid);
}

/**
 * Hashes each string, and names the operators that match and have no UID stored. Gives the UIDs that did. A match is
 * certain, since the hash has 128 bits.
 */
export function nameOperators({ operators }: Snapshot, strings: Iterable<string>): string[] {
  const nameless = new Map(operators.flatMap((it) => (it.state.uid === null ? [[it.state.hash, it] as const] : [])));
  const matched: string[] = [];
  for (const string of strings) {
    if (nameless.size === 0) break;
    for (const uid of withCommitters(string)) {
      const hash = operatorHash(uid);
      const operator = nameless.get(hash);
      if (!operator) continue;
      operator.knownUid = uid;
      nameless.delete(hash);
      matched.push(uid);
    }
  }
  return matched;
}
