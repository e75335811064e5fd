import { CopyObjectCommand, UploadPartCopyCommand, type HeadObjectOutput } from "@aws-sdk/client-s3";
import { SavescopeError } from "../../bytes/errors";
import { mapConcurrently } from "../concurrency";
import { VanishedError } from "../errors";
import { s3Address } from "../location";
import type { NewObject } from "./new-object";
import { headObject, throwAsVanished, type ObjectVersion } from "./objects";
import { MOST_PARTS, SMALLEST_PART } from "./upload";

const PARTS_AT_ONCE = 8;
const CHECKSUMS = ["ChecksumCRC64NVME", "ChecksumCRC32C", "ChecksumCRC32", "ChecksumSHA256", "ChecksumSHA1"] as const;

/** The byte ranges, with both ends included, in which an object is copied. */
export function copyRanges(size: number, usualPartSize: number): string[] {
  const step = Math.max(usualPartSize, SMALLEST_PART, Math.ceil(size / MOST_PARTS));
  const rangeAt = (start: number): string => `bytes=${start}-${Math.min(size, start + step) - 1}`;
  return Array.from({ length: Math.ceil(size / step) }, (_, index) => rangeAt(index * step));
}

/** Has S3 copy that version of the source, and checks the copy as far as S3 can tell without sending it. */
export async function copyObject(source: ObjectVersion, target: NewObject): Promise<void> {
  const { connection, location, signal } = target;
  const { bucket, key } = s3Address(source.location);
  const from = {
    CopySource: [bucket, ...key.split("/")].map(encodeURIComponent).join("/"),
    CopySourceIfMatch: source.etag,
  };
  const expectUnchanged = async (): Promise<HeadObjectOutput> => {
    const found = await headObject(connection, source.location).catch(throwAsVanished(source.location));
    if (found.ETag !== source.etag) throw new VanishedError(source.location, "replaced");
    return found;
  };

  const copyWhole = (): Promise<void> =>
    target.make(source.size, ({ s3, object, options }) =>
      s3.send(
        new CopyObjectCommand({ ...object, ...from, ...target.attributes, MetadataDirective: "REPLACE" }),
        options,
      ),
    );

  const copyInParts = async (): Promise<void> => {
    const UploadId = await target.beginUpload();
    const ranges = [...copyRanges(source.size, connection.tuning.copyPartSize).entries()];
    const request = { purpose: "write", location, size: source.size / ranges.length, signal } as const;
    const parts = await mapConcurrently(ranges, PARTS_AT_ONCE, async ([index, CopySourceRange]) => {
      const part = { UploadId, PartNumber: index + 1, CopySourceRange };
      const { CopyPartResult } = await connection.request(request, ({ s3, object, options }) =>
        s3.send(new UploadPartCopyCommand({ ...object, ...from, ...part }), options),
      );
      return { PartNumber: part.PartNumber, ETag: CopyPartResult?.ETag };
    });
    await target.completeUpload(UploadId, parts, source.size);
  };

  try {
    await (source.size > connection.tuning.largestWholeCopy ? copyInParts() : copyWhole());
  } catch (error) {
    // Servers differ in how they say that the source has gone.
    if (error instanceof SavescopeError) await expectUnchanged();
    throw error;
  }
  // Asked after the copy, as not every server heeds the condition on the source.
  const [original, copy] = await Promise.all([expectUnchanged(), headObject(connection, location)]);
  const difference = differenceOf(original, copy);
  if (difference === undefined) return;
  const problem = `S3's copy of ${source.location} differs from it in its ${difference}`;
  throw new SavescopeError({ file: location, problem, remedy: "Nothing was kept. Try again, or write to disk." });
}

export function differenceOf(original: HeadObjectOutput, copy: HeadObjectOutput): string | undefined {
  if (original.ContentLength !== copy.ContentLength) return "size";
  // With "-N" at its end, a checksum or an ETag is made of those of the parts. Under KMS an ETag is no digest at all.
  const differ = (a?: string, b?: string): boolean => !!a && !!b && a !== b && !/-\d+"?$/m.test(`${a}\n${b}`);
  const isComposite = [original, copy].some(({ ChecksumType }) => ChecksumType === "COMPOSITE");
  if (!isComposite && CHECKSUMS.some((name) => differ(original[name], copy[name]))) return "checksum";
  const areDigests = [original, copy].every(
    ({ ETag = "", ServerSideEncryption }) =>
      /^"?[\da-f]{32}"?$/.test(ETag) && (ServerSideEncryption ?? "AES256") === "AES256",
  );
  return areDigests && differ(original.ETag, copy.ETag) ? "ETag" : undefined;
}
