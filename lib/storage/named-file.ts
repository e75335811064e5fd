import { isAbsolute } from "node:path";
import { joinLocation, resolveLocation, schemeOf } from "../storage/location";

/** Where a file lies that a change names. `folder` is that of the change set, and by default the working one. */
export function locateNamedFile(file: string, folder?: string): string {
  const standsAlone = isAbsolute(file) || schemeOf(file) || file.startsWith("file:");
  return resolveLocation(folder === undefined || standsAlone ? file : joinLocation(resolveLocation(folder), file));
}
