import { asBuffer } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import type { Operator } from "../../tables/operator";
import { openSnapshot, type Snapshot } from "../../tables/snapshot";
import type { PlanContext } from "../operation";
import { isAtLeast, majorOfMetadata } from "../release";

/** It is opened as the source was, with the same storage, path map and codecs. */
export async function openOther(path: string, context: PlanContext): Promise<Snapshot> {
  const { snapshot, storage } = context;
  const opened = await openSnapshot(context.locate(path), { ...snapshot.options, storage });
  // The one that an earlier plan opened has read its headers already.
  const other = await context.reuse(async () => opened, `${opened.location} ${opened.identity.metadataSha256}`);
  context.readsFrom(other);
  return other;
}

async function stateInKryo(operator: Operator): Promise<string | undefined> {
  const usesKryo = (bytes: Uint8Array): boolean => asBuffer(bytes).includes("KryoSerializerSnapshot");
  const headers = [...(await operator.keyed()).sources.values()].map(({ header }) => header);
  if (headers.some(({ key }) => usesKryo(key.snapshot))) return "the key";
  const owners = [...headers, ...(await operator.operatorStates()).sources.values()];
  const found = owners.flatMap(({ states }) => states.map(({ meta }) => meta)).find(({ encoded }) => usesKryo(encoded));
  return found && `the state "${found.name}"`;
}

/** Throws unless state of `other` can stand in the savepoint that is being made. */
export async function expectSameGeneration(operator: Operator, other: Snapshot, context: PlanContext): Promise<void> {
  const major = majorOfMetadata(other.metadata.version);
  if (major === 2 && !isAtLeast(context.flink, "2.0")) {
    throw new SavescopeError({
      problem: `${other.location} was written by Flink 2.x, and the new savepoint is for Flink ${context.flink}`,
      remedy: 'Set "flink" in the change set to 2.0 or later.',
    });
  }
  const inKryo = major !== majorOfMetadata(context.metadataVersion) && (await stateInKryo(operator));
  if (!inKryo) return;
  throw new SavescopeError({
    problem: `${inKryo} is stored with the Kryo of Flink ${major}.x, which the other generation of Flink cannot read`,
    remedy: 'Leave it out with "states", or turn it into another type with changeType in its own snapshot first.',
  });
}
