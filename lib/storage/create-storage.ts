import { diskStorage } from "./disk";
import type { Storage } from "./storage";

/** The storage that serves every kind of location. */
export function createStorage(): Storage {
  return diskStorage;
}
