import { splitStateKey } from "../backends/state-key";
import { copyBytes, equalBytes, toHex } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import type { Codec } from "../codecs/codec";
import { encodeNewKey } from "../codecs/edit";
import { decode } from "../codecs/whole";
import { keyGroupOfHash } from "../metadata/key-groups";
import { previewJson } from "../values/json";
import { findType } from "../values/type";
import { hasOpaquePart, type Value } from "../values/value";
import { valueIdentity } from "../values/identity";
import { atPath, mismatch, ValueError } from "../values/value-error";
import { keyPlacement, type KeyPlacement, type PlacedKey } from "./key-hash";
import type { KeyedOperator } from "./keyed-operator";

/** Whether a value of this type always has the same bytes, so that it can be looked up by them. */
export function hasOneForm(codec: Codec): boolean {
  return !findType(codec.type, (type) => type.manyForms || type.limit || type.kind === "dynamic");
}

interface Search {
  given: Value;
  /** As `decode` would give it, if it can be encoded. */
  value: Value;
  bytes?: Uint8Array;
  /** Why it cannot be encoded. */
  refusal?: ValueError;
  group: number | { doubt: string };
  found: PlacedKey[];
}

/**
 * For each key: where it is stored, or else where it provably belongs, or else the reason why it cannot be added.
 * One pass over the groups serves all the keys.
 */
export async function placeKeys(
  keyed: KeyedOperator,
  keys: readonly Value[],
  signal?: AbortSignal,
): Promise<(PlacedKey | SavescopeError)[]> {
  const placement = await keyPlacement(keyed, signal);
  const searches = keys.map((key) => beginSearch(keyed.keyCodec, key, placement));
  const byBytes = hasOneForm(keyed.keyCodec);
  const isSettled = ({ group, refusal, given }: Search): boolean =>
    given === null || (byBytes && (refusal ? !hasOpaquePart(given) : typeof group === "number"));
  const open = searches.filter((search) => !isSettled(search));

  const likely = new Set(open.map(({ group }) => group).filter((group) => typeof group === "number"));
  await scanFor(keyed, likely, open, byBytes, signal);
  // The hash of another form of the same key may differ, so a miss in its likely group proves nothing.
  const unfound = open.filter(({ found }) => found.length === 0);
  await scanFor(
    keyed,
    keyed.keyGroups.filter((group) => !likely.has(group)),
    unfound,
    byBytes,
    signal,
  );
  return searches.map(conclude);
}

/** Where a key is, if it is stored at all. Undefined if it certainly is not. */
export async function findKey(keyed: KeyedOperator, key: Value, signal?: AbortSignal): Promise<PlacedKey | undefined> {
  const { keyCodec, maxParallelism } = keyed;
  // Nothing is written by this, and the hash of a plain value needs no proof.
  if (keyCodec.hashCode && hasOneForm(keyCodec) && !findType(keyCodec.type, ({ kind }) => kind === "record")) {
    const bytes = encodeKey(keyCodec, key, []);
    return { bytes, keyGroup: keyGroupOfHash(keyCodec.hashCode(decode(keyCodec, bytes)), maxParallelism) };
  }
  const [placed] = await placeKeys(keyed, [key], signal);
  if (placed instanceof UnplacedKeyError) return undefined;
  if (placed instanceof SavescopeError) throw placed;
  return placed;
}

/** The key is sound and is not stored, but it cannot be added. */
class UnplacedKeyError extends SavescopeError {}

function encodeKey(codec: Codec, key: Value, siblings: readonly Uint8Array[]): Uint8Array {
  return atPath("key", () => {
    if (key === null) throw mismatch("a key", key);
    return encodeNewKey(codec, key, siblings);
  });
}

function beginSearch(codec: Codec, given: Value, { sample, groupOf }: KeyPlacement): Search {
  try {
    const bytes = encodeKey(
      codec,
      given,
      sample.slice(0, 50).map((key) => key.bytes),
    );
    const value = decode(codec, bytes);
    return { given, value, bytes, group: groupOf(value), found: [] };
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    return { given, value: given, refusal: error, group: { doubt: error.problem }, found: [] };
  }
}

async function scanFor(
  keyed: KeyedOperator,
  keyGroups: Iterable<number>,
  searches: Search[],
  byBytes: boolean,
  signal?: AbortSignal,
): Promise<void> {
  const useBytes = byBytes && searches.every(({ bytes }) => bytes);
  const wanted = new Map<string, Search[]>();
  for (const search of searches) {
    const identity = useBytes && search.bytes ? toHex(search.bytes) : valueIdentity(search.value);
    wanted.set(identity, [...(wanted.get(identity) ?? []), search]);
  }
  for (const keyGroup of keyGroups) {
    const source = keyed.sourceOf(keyGroup);
    if (searches.every(({ found }) => found.length > 0)) return;
    if (!source) continue;
    const {
      key: { codec },
      states,
    } = source.header;
    for await (const batch of source.entries(keyGroup)) {
      signal?.throwIfAborted();
      for (const entry of batch) {
        const { key } = splitStateKey(codec, states[entry.stateId], entry.key);
        for (const { found } of wanted.get(useBytes ? toHex(key) : valueIdentity(decode(codec, key))) ?? []) {
          if (!found.some(({ bytes }) => equalBytes(bytes, key))) found.push({ keyGroup, bytes: copyBytes(key) });
        }
      }
    }
  }
}

function conclude({ given, bytes, refusal, group, found }: Search): PlacedKey | SavescopeError {
  if (found.length === 1) return found[0];
  const key = previewJson(given);
  if (found.length > 1)
    return new SavescopeError({ problem: `${found.length} stored keys differ in their bytes but read as ${key}` });
  if (refusal && !hasOpaquePart(given)) return refusal;
  if (bytes && typeof group === "number") return { keyGroup: group, bytes };
  const doubt = typeof group === "number" ? "" : `: ${group.doubt}`;
  const remedy = "Flink would never find a key in the wrong group. Check its spelling, or let the job create it.";
  return new UnplacedKeyError({
    problem: `the key ${key} is not stored, and its key group cannot be proven${doubt}`,
    remedy,
  });
}
