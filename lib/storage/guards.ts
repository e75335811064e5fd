import { listNames } from "../bytes/errors";
import { AccessError } from "./errors";
import { isInside, isS3Location, joinLocation } from "./location";
import type { Storage } from "./storage";

/** Reaches only what lies in `roots` once links are followed. With no roots, it reaches nothing. */
export function confinedStorage(storage: Storage, roots: readonly string[]): Storage {
  // What cannot be followed is refused like the rest, so that an error tells nothing of what lies outside.
  const follow = (location: string): Promise<string | undefined> =>
    storage.realLocation(location).catch(() => undefined);

  const isAllowed = async (location: string): Promise<boolean> => {
    // Some S3 servers take a backslash for a slash, and would then follow a `..` that we saw as part of a name.
    if (isS3Location(location) && location.split(/[\\/]/).includes("..")) return false;
    const [real, ...realRoots] = await Promise.all([location, ...roots].map(follow));
    return real !== undefined && realRoots.some((root) => root !== undefined && isInside(real, root));
  };

  /** `..` is resolved before the check and stays so, or the system could take it another way than the check did. */
  const admit = async (given: string): Promise<string> => {
    const location = joinLocation(given);
    if (await isAllowed(location)) return location;
    // Within a root, a folder that cannot be entered is told as that.
    if (roots.some((root) => isInside(location, root))) await storage.realLocation(location);
    const problem = "this lies outside the folders that Savescope may use";
    throw new AccessError({ file: location, problem, remedy: `Choose a place in ${listNames(roots)}.` });
  };

  const joinFolder = storage.joinFolder?.bind(storage);
  return {
    stat: async (location, only) => storage.stat(await admit(location), only),
    open: async (location) => storage.open(await admit(location)),
    realLocation: async (location) => storage.realLocation(await admit(location)),
    createFile: async (location, signal) => storage.createFile(await admit(location), signal),
    createFolder: async (location, signal) => storage.createFolder(await admit(location), signal),
    joinFolder: joinFolder && (async (location, signal) => joinFolder(await admit(location), signal)),
    async list(given) {
      const folder = await admit(given);
      const entries = await storage.list(folder);
      if (isS3Location(folder)) return entries;
      const allowed = await Promise.all(entries.map(({ name }) => isAllowed(joinLocation(folder, name))));
      return entries.filter((_, index) => allowed[index]);
    },
  };
}

export function readOnlyStorage(storage: Storage): Storage {
  const refuse = async (file: string): Promise<never> => {
    const remedy = "Download the change set, and apply it where writing is allowed.";
    throw new AccessError({ file, problem: "nothing can be written, as Savescope runs read-only", remedy });
  };
  return { ...storage, createFile: refuse, createFolder: refuse, joinFolder: refuse };
}
