import { homedir } from "node:os";
import { basename, dirname, join, resolve, sep } from "node:path";
import { SavescopeError } from "../bytes/errors";

// A location is an absolute path on disk. All handling of them is here, so that another kind needs no other change.

/** What a person typed or pasted, as a location. Flink prints `file:/…` with nothing escaped. */
export function resolveLocation(typed: string): string {
  const path = typed.trim().replace(/^(["'])(.*)\1$/, "$2");
  if (path === "" || path.includes("\0")) {
    throw new SavescopeError({ problem: "the path is empty or not valid", remedy: "Give the path of a folder." });
  }
  if (/^file:/i.test(path)) return resolve(path.replace(/^file:(\/\/(localhost)?(?=\/))?(\/(?=[a-z]:))?/i, ""));
  const scheme = /^([a-z][a-z0-9+.-]+):\/\//i.exec(path)?.[1];
  if (scheme) {
    const remedy = "Copy the snapshot's folder to this machine, and open the copy.";
    throw new SavescopeError({ file: path, problem: `Savescope cannot reach ${scheme}:// locations`, remedy });
  }
  return resolve(path.replace(/^~(?=$|[\\/])/, () => homedir()));
}

export function joinLocation(folder: string, ...names: string[]): string {
  return join(folder, ...names);
}

export function parentLocation(location: string): string {
  return dirname(location);
}

export function locationName(location: string): string {
  return basename(location);
}

/** True for the folder itself too. */
export function isInside(location: string, folder: string): boolean {
  return location === folder || location.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}
