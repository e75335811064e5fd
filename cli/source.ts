import { InvalidArgumentError, Option, type Command } from "commander";
import type { PathMapping } from "../lib/metadata/path-candidates";
import { createStorage, type StorageOptions } from "../lib/storage/create-storage";
import { S3_ENCRYPTIONS, type S3Encryption } from "../lib/storage/s3/settings";
import type { Storage } from "../lib/storage/storage";
import { openSnapshot, type OpenOptions, type Snapshot } from "../lib/tables/snapshot";
import { recallUids } from "../server/known-uids";
import { parsePathMapping } from "../server/protocol";
import { defaultHome } from "../server/saved-file";
import { printError, printWarning } from "./terminal";

export const PATH_HELP = "a savepoint or chk-N folder, its _metadata, or a job's checkpoint folder, on disk or in S3";
export const OPERATOR_HELP = "the operator's UID or 32-digit hash";

export interface StorageFlags {
  s3Endpoint?: string;
  s3Region?: string;
  s3Profile?: string;
  s3Sse?: S3Encryption;
  s3SseKmsKeyId?: string;
}

export interface SourceFlags extends StorageFlags {
  map?: PathMapping[];
  codecs?: string;
}

function addMapping(text: string, earlier: PathMapping[] = []): PathMapping[] {
  const mapping = parsePathMapping(text);
  if (!mapping) throw new InvalidArgumentError("Give it as OLD=NEW.");
  return [...earlier, mapping];
}

/** The flags of every command that may reach S3. */
function withStorageFlags(command: Command): Command {
  return command
    .option("--s3-endpoint <URL>", "an S3 server other than Amazon's (default: AWS_ENDPOINT_URL)")
    .option("--s3-region <REGION>", "the bucket's region (default: AWS_REGION, the profile's, or us-east-1)")
    .option("--s3-profile <NAME>", "a profile in ~/.aws (default: AWS_PROFILE)")
    .addOption(new Option("--s3-sse <KIND>", "server-side encryption of what is written").choices(S3_ENCRYPTIONS))
    .option("--s3-sse-kms-key-id <KEY>", "the KMS key for it; implies --s3-sse aws:kms");
}

export function storageOptionsOf(flags: StorageFlags): StorageOptions {
  const {
    s3Endpoint: endpoint,
    s3Region: region,
    s3Profile: profile,
    s3Sse: encryption,
    s3SseKmsKeyId: kmsKeyId,
  } = flags;
  return { s3: { endpoint, region, profile, encryption, kmsKeyId }, onWarning: printWarning };
}

/** The flags of every command that opens a snapshot. */
export function withSourceFlags(command: Command): Command {
  command
    .option("--map <OLD=NEW>", "files that _metadata places under OLD are now under NEW (repeatable)", addMapping)
    .option("--codecs <FILE>", "a plug-in or settings file for types that the snapshot does not describe");
  return withStorageFlags(command);
}

/** `guards` bind the storage that is given back. They do not bind `--codecs`, which whoever starts us has named. */
export async function openOptionsOf(
  flags: SourceFlags,
  guards: Pick<StorageOptions, "roots" | "readOnly"> = {},
): Promise<OpenOptions & { storage: Storage }> {
  const settings = storageOptionsOf(flags);
  const options = { pathMap: flags.map, storage: createStorage({ ...settings, ...guards }) };
  if (flags.codecs === undefined) return options;
  const { loadCodecs } = await import("../lib/codecs/custom/load");
  return { ...options, codecs: await loadCodecs(flags.codecs, createStorage(settings)) };
}

export async function openSource(path: string, flags: SourceFlags): Promise<Snapshot> {
  const snapshot = await openSnapshot(path, await openOptionsOf(flags));
  if (snapshot.notice) printError(snapshot.notice);
  (await recallUids(defaultHome(), snapshot)).forEach(printWarning);
  return snapshot;
}
