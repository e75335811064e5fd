import type { NewFolder } from "../storage/storage";
import type { Snapshot } from "../tables/snapshot";
import { formatJson } from "../values/json";
import { VERSION } from "../version";
import type { ChangeSet, Plan } from "./model";

export const RECORD_FILE = "_savescope.json";

/** Says where a savepoint came from, for whoever finds it later. Flink reads only the files that `_metadata` names. */
export async function writeRecord(
  folder: NewFolder,
  source: Snapshot,
  changeSet: ChangeSet,
  { losses }: Plan,
): Promise<void> {
  const record = {
    version: 1,
    savescope: VERSION,
    writtenAt: new Date().toISOString(),
    source: source.isFromNothing ? null : { location: source.location, ...source.identity },
    changeSet,
    acceptedLosses: losses,
  };
  const sink = await folder.createFile(RECORD_FILE);
  try {
    await sink.write(Buffer.from(`${formatJson(record, "  ")}\n`));
    await sink.finish();
  } catch (error) {
    await sink.abort();
    throw error;
  }
}
