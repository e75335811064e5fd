import type { CodecOverrides } from "../codecs/overrides";
import type { Task } from "../work/model";
import { openAddress, runnerFor, unitAddress, type SnapshotAddress } from "./address";
import { checkCodecs, type CodecCheck } from "./check-codecs";
import { emptySnapshot, openSnapshot, type Snapshot } from "./snapshot";

export interface CodecTrial {
  checks: CodecCheck[];
  /** The Java classes that the values have needed, and the codecs have described. */
  classes: Set<string>;
}

export const TRY_CODECS: Task<SnapshotAddress, CodecTrial> = {
  name: "tables.try-codecs",
  async run(address, { signal }) {
    const { metadataFile, location, isFromNothing, storage, options } = await openAddress(address);
    const classes = new Set<string>();
    const javaClass: CodecOverrides["javaClass"] = (name) => {
      const found = options.codecs?.javaClass?.(name);
      if (found) classes.add(name);
      return found;
    };
    const watched = { ...options, storage, codecs: { ...options.codecs, javaClass } };
    const snapshot = isFromNothing
      ? emptySnapshot({ ...watched, location })
      : await openSnapshot(metadataFile, watched);
    return { checks: await checkCodecs(snapshot, { signal }), classes };
  },
};

/** `checkCodecs` as a work unit. */
export async function tryCodecs(snapshot: Snapshot, signal?: AbortSignal): Promise<CodecTrial> {
  const units = [{ input: unitAddress(snapshot), weight: 1 }];
  const [trial] = await runnerFor(snapshot, 0).run({ task: TRY_CODECS, units }, { signal });
  return trial;
}
