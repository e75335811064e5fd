import { SavescopeError } from "../bytes/errors";
import type { Snapshot } from "../tables/snapshot";

/** The newest metadata version that each release restores. */
const METADATA_VERSIONS = { "1.18": 4, "1.19": 4, "1.20": 4, "2.0": 5, "2.1": 6, "2.2": 6 } as const;

export type FlinkRelease = keyof typeof METADATA_VERSIONS;

/** Oldest first. */
export const TARGET_RELEASES = Object.keys(METADATA_VERSIONS) as FlinkRelease[];

export function isAtLeast(release: FlinkRelease, least: FlinkRelease): boolean {
  return TARGET_RELEASES.indexOf(release) >= TARGET_RELEASES.indexOf(least);
}

export function majorOfMetadata(version: number): 1 | 2 {
  return version >= 5 ? 2 : 1;
}

/** Takes "1.20" and "1.20.1". */
export function parseRelease(given: string): FlinkRelease | undefined {
  const [, line] = /^(\d+\.\d+)(\.\d+)?$/.exec(given) ?? [];
  return TARGET_RELEASES.find((release) => release === line);
}

/** A snapshot tells only a range of releases, and what suits the oldest of them suits the rest. */
export function defaultRelease(metadataVersion: number): FlinkRelease {
  return TARGET_RELEASES.find((release) => METADATA_VERSIONS[release] >= metadataVersion) ?? "2.2";
}

/** The release that is to restore the result, and the metadata version to write for it. */
export function chooseRelease(snapshot: Snapshot, given?: string): { flink: FlinkRelease; metadataVersion: number } {
  const { version } = snapshot.metadata;
  const flink = (given !== undefined && parseRelease(given)) || defaultRelease(version);
  const newest = METADATA_VERSIONS[flink];
  if (snapshot.isFromNothing) return { flink, metadataVersion: newest };
  if (majorOfMetadata(version) > majorOfMetadata(newest)) {
    throw new SavescopeError({
      problem: `${snapshot.location} was written by Flink 2.x, whose serializers Flink ${flink} cannot be relied on to read`,
      remedy: "Choose 2.0 or later, or export the state and import it into a new savepoint.",
    });
  }
  // Never raised: every release restores older metadata, and the version is all that tells which Kryo wrote a value.
  return { flink, metadataVersion: Math.min(version, newest) };
}
