import { isS3Location, joinLocation, locationName, parentLocation } from "../storage/location";

/** Files that `_metadata` places under `from` are now under `to`. */
export interface PathMapping {
  from: string;
  to: string;
}

export const CHECKPOINT_NAME = /^chk-\d+$/;
/** Beside the `chk-N` folders, for files that outlive one checkpoint. */
export const SHARED_FOLDERS = ["shared", "taskowned", "dstl"];

/** A path's names, whatever its scheme and its slashes: `file:/a/b`, `file:///a/b` and `/a/b` are one path. */
function namesOf(path: string): string[] {
  return path
    .replace(/^[a-z][a-z0-9+.-]+:/i, "")
    .split(/[\\/]+/)
    .filter((name) => name !== "" && name !== ".");
}

/**
 * Where a file that `_metadata` names may be now, the likeliest first. A snapshot is untrusted, so the path is never
 * followed as it stands: only into folders that belong to the one opened, or that the user has mapped.
 */
export function pathCandidates(path: string, folder: string, mappings: readonly PathMapping[]): string[] {
  const names = namesOf(path);
  const name = names.at(-1);
  if (name === undefined || names.includes("..")) return [];
  const jobFolder = parentLocation(folder);
  const sharedAt = names.findLastIndex((part) => SHARED_FOLDERS.includes(part));
  const belowJob = sharedAt >= 0 ? [names.slice(sharedAt)] : [];
  const candidates = [
    ...mappings.flatMap((mapping) => mapped(names, mapping)),
    joinLocation(folder, name),
    joinLocation(folder, ...names),
    ...belowJob.flatMap((tail) => [joinLocation(jobFolder, ...tail), joinLocation(folder, ...tail)]),
    ...SHARED_FOLDERS.map((shared) => joinLocation(jobFolder, shared, name)),
    ...entropyTwins(names, names.length - 1, folder),
    ...(sharedAt >= 0 ? entropyTwins(names, sharedAt, jobFolder) : []),
    // A relative path has no folder to map, and a copy may have flattened the folders.
    ...mappings.map(({ to }) => joinLocation(to, name)),
  ];
  return [...new Set(candidates)];
}

function mapped(names: string[], { from, to }: PathMapping): string[] {
  const prefix = namesOf(from);
  return prefix.every((part, index) => names[index] === part) ? [joinLocation(to, ...names.slice(prefix.length))] : [];
}

/**
 * With entropy injection a data file's path is that of `folder` with random text in one place, as a name of its own or
 * as a part of one. `names` up to `end` stand for `folder`, and the two must at least end in the same name.
 */
function entropyTwins(names: string[], end: number, folder: string): string[] {
  let [at, root] = [end, folder];
  for (; at > 0 && names[at - 1] === locationName(root); at--) root = parentLocation(root);
  if (at === end || at === 0) return [];
  const tail = names.slice(at - 1);
  const [ours, theirs] = [locationName(root), tail[0]];
  const twins = [joinLocation(root, ...tail)];
  if (theirs.startsWith(ours) || theirs.endsWith(ours)) twins.push(joinLocation(parentLocation(root), ...tail));
  // The top name in S3 is a bucket, which a snapshot must not get to choose.
  return isS3Location(folder) ? twins.filter((twin) => namesOf(twin)[0] === namesOf(folder)[0]) : twins;
}
