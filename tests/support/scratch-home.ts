import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Keeps the tests' SQL cache and remembered names out of the user's own home. */
export default function scratchHome() {
  const home = mkdtempSync(join(tmpdir(), "savescope-home-"));
  process.env.SAVESCOPE_HOME = home;
  delete process.env.SAVESCOPE_CACHE;
  return () => rmSync(home, { recursive: true, force: true });
}
