import { ByteReader } from "../../../bytes/reader";
import type { Operator } from "../../../tables/operator";
import type { Snapshot } from "../../../tables/snapshot";
import { operatorWith } from "../case";
import type { Symptom } from "../log/symptoms";

// Most of Flink's errors about a state do not name it. These narrow it down from what they do say.

/** The narrower list, unless that would leave none. */
function prefer<T>(all: T[], isLikely: (item: T) => unknown): T[] {
  const likely = all.filter(isLikely);
  return likely.length > 0 ? likely : all;
}

function simpleName(className: string): string {
  return className.replace(/^.*[.$]/, "");
}

/** A snapshot's class is named after its serializer's, as a nested class or a sibling. */
export function isSnapshotOf(serializerClass: string, snapshot: Uint8Array): boolean {
  const input = new ByteReader(snapshot, "a serializer snapshot");
  const snapshotClass = input.utf();
  // Its version and a flag come before the snapshot that it wraps.
  if (snapshotClass.endsWith("TtlAwareSerializerSnapshot"))
    return isSnapshotOf(serializerClass, snapshot.subarray(input.position + 5));
  const [isOurs, isTheirs] = [serializerClass, snapshotClass].map((name) => !name.startsWith("org.apache.flink."));
  if (isOurs || isTheirs) return isOurs && isTheirs;
  return new RegExp(`[.$](?:Java|Scala)?${simpleName(serializerClass)}(?:\\$|Snapshot$)`).test(snapshotClass);
}

/** Those that belong to the operator or the task that failed, as far as the log says. */
export function inFailedTask<T extends { operator: Operator }>(
  all: T[],
  { operator: hash, task }: Symptom,
  snapshot: Snapshot,
  isKeyed: (item: T) => boolean,
): T[] {
  if (hash !== undefined) return all.filter(({ operator }) => operator.state.hash === hash);
  const head = operatorWith(snapshot, task?.hash);
  const names = task?.name?.split(/ -> \(?|, |\)$/) ?? [];
  const sameSize = all.filter(({ operator: { state } }) => !head || state.maxParallelism === head.state.maxParallelism);
  // Keyed state follows a keyBy, and so belongs to the first operator of its chain.
  const keyed = prefer(sameSize, (item) => isKeyed(item) && item.operator === head);
  return prefer(keyed, ({ operator }) => names.includes(operator.state.name ?? operator.label));
}

/** A log tells one failure several times, and only some of the tellings say where it was. */
export function bestTold<T extends Symptom>(symptoms: T[]): T[] {
  const factsOf = (symptom: T): string =>
    JSON.stringify({ ...symptom, task: 0, operator: 0, evidence: 0, isRestoring: 0 });
  const isPlaced = ({ task, operator }: T): boolean => task !== undefined || operator !== undefined;
  return symptoms.filter(
    (it) => isPlaced(it) || !symptoms.some((other) => isPlaced(other) && factsOf(other) === factsOf(it)),
  );
}
