// Reads a damaged snapshot as users do, and lets only our own, well-placed errors pass.
import { connectorOf, createStorage, FormatError, measureSizes, openSnapshot } from "@/lib/index";
import { planChanges, SavescopeError, verifySnapshot, type Storage } from "@/lib/index";
import { MissingFileError } from "@/lib/bytes/errors";
import { isS3Location } from "@/lib/storage/location";
import { memorySource } from "@/lib/storage/storage";
import { optionsFor } from "./seeds";

export type Outcome = "read" | "refused";

export function expectOurError(error: unknown): Outcome {
  if (!(error instanceof SavescopeError)) throw error;
  if (error.file === undefined) throw new Error(`An error names no file: ${error.message}`, { cause: error });
  if (error instanceof FormatError && !Number.isSafeInteger(error.offset))
    throw new Error(`An error names no offset: ${error.message}`, { cause: error });
  return "refused";
}

/** The disk, with other bytes in one file. A mutated path must not lead to a host. */
function storageWith(file: string, bytes: Uint8Array): Storage {
  const disk = createStorage({ readOnly: true });
  return {
    ...disk,
    async stat(location, only) {
      const found = isS3Location(location) ? undefined : await disk.stat(location, only);
      return found && location === file ? { ...found, size: bytes.length } : found;
    },
    async open(location) {
      if (isS3Location(location)) throw new MissingFileError({ file: location, problem: "there is no such file" });
      return location === file ? memorySource(file, bytes) : disk.open(location);
    },
  };
}

/** `only` is the hash of the one operator to read. */
export async function readAll(metadataFile: string, file: string, bytes: Uint8Array, only?: string) {
  let outcome: Outcome = "read";
  const refuse = (error: unknown) => void (outcome = expectOurError(error));
  const options = { ...(await optionsFor(metadataFile)), storage: storageWith(file, bytes) };
  const snapshot = await openSnapshot(metadataFile, options).catch(refuse);
  if (!snapshot) return outcome;
  if (only) snapshot.operators.splice(0, Infinity, snapshot.operator(only));

  await snapshot.outline();
  for (const operator of snapshot.operators) {
    [...(await operator.keyed()).errors, ...(await operator.operatorStates()).errors].forEach(refuse);
    await connectorOf(operator).catch(refuse);
    for (const { table, fault } of await snapshot.catalog(operator)) {
      if (fault) continue;
      await table.page({ limit: 20, itemLimit: 10 }).catch(refuse);
      await drain(table.export("jsonl")).catch(refuse);
    }
  }
  if ((await verifySnapshot(snapshot)).faults.length > 0) outcome = "refused";
  await measureSizes(snapshot).catch(refuse);
  await planChanges(snapshot, { version: 1, changes: [] }).catch(refuse);
  return outcome;
}

async function drain(pieces: AsyncIterable<unknown>) {
  for await (const piece of pieces) void piece;
}
