import { CopyObjectCommand, UploadPartCopyCommand, type HeadObjectOutput } from "@aws-sdk/client-s3";
import { equalBytes } from "../../bytes/bytes";
import { SavescopeError } from "../../bytes/errors";
import { mapConcurrently } from "../concurrency";
import { VanishedError } from "../errors";
import { s3Address } from "../location";
import type { Connection } from "./connection";
import { expectETag } from "./failure";
import type { NewObject } from "./new-object";
import { fetchRange, headObject, throwAsVanished, type ObjectVersion } from "./objects";
import { MOST_PARTS, SMALLEST_PART } from "./upload";

const PARTS_AT_ONCE = 8;
/** Bytes compared on each side of a seam. */
const SAMPLE_REACH = 32;
const CHECKSUMS = ["ChecksumCRC64NVME", "ChecksumCRC32C", "ChecksumCRC32", "ChecksumSHA256", "ChecksumSHA1"] as const;

function copyStep(size: number, usualPartSize: number): number {
  return Math.max(usualPartSize, SMALLEST_PART, Math.ceil(size / MOST_PARTS));
}

/** The byte ranges, with both ends included, in which an object is copied. */
export function copyRanges(size: number, usualPartSize: number): string[] {
  const step = copyStep(size, usualPartSize);
  const rangeAt = (start: number): string => `bytes=${start}-${Math.min(size, start + step) - 1}`;
  return Array.from({ length: Math.ceil(size / step) }, (_, index) => rangeAt(index * step));
}

/** Has S3 copy that version of the source, and checks the copy as far as that goes without fetching it. */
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

  // The source's tags stay behind: a lifecycle rule that expires checkpoints by a tag would delete the copy too.
  const own = { ...target.attributes, MetadataDirective: "REPLACE", TaggingDirective: "REPLACE" } as const;
  const copyWhole = (): Promise<void> =>
    target.make(source.size, async ({ s3, object, options }) => {
      return (await s3.send(new CopyObjectCommand({ ...object, ...from, ...own }), options)).CopyObjectResult;
    });

  const copyInParts = async (): Promise<void> => {
    const UploadId = await target.beginUpload();
    const ranges = [...copyRanges(source.size, connection.tuning.copyPartSize).entries()];
    const request = { purpose: "write", location, size: source.size / ranges.length, signal } as const;
    const parts = await mapConcurrently(ranges, PARTS_AT_ONCE, async ([index, CopySourceRange]) => {
      const part = { UploadId, PartNumber: index + 1, CopySourceRange };
      const ETag = await connection.request(request, async ({ s3, object, options }) => {
        const answer = await s3.send(new UploadPartCopyCommand({ ...object, ...from, ...part }), options);
        return expectETag(answer.CopyPartResult);
      });
      return { PartNumber: part.PartNumber, ETag };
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
  let difference = differenceOf(original, copy);
  if (difference === undefined && digestsOf(original, copy).length === 0) {
    if (!(await agreeAtSeams(connection, source, { ...source, location, etag: copy.ETag }))) difference = "bytes";
  }
  if (difference === undefined) return;
  const problem = `S3's copy of ${source.location} differs from it in its ${difference}`;
  throw new SavescopeError({ file: location, problem, remedy: "Nothing was kept. Try again, or write to disk." });
}

export function differenceOf(original: HeadObjectOutput, copy: HeadObjectOutput): string | undefined {
  if (original.ContentLength !== copy.ContentLength) return "size";
  const differing = digestsOf(original, copy).find((name) => original[name] !== copy[name]);
  return differing && (differing === "ETag" ? "ETag" : "checksum");
}

/** The digests of the whole content that both objects have. */
function digestsOf(...objects: HeadObjectOutput[]): ((typeof CHECKSUMS)[number] | "ETag")[] {
  // With "-N" at its end, a checksum or an ETag is made of those of the parts. Under KMS an ETag is no digest at all.
  const checksums = CHECKSUMS.filter((name) =>
    objects.every((object) => object.ChecksumType !== "COMPOSITE" && /^[^-]+$/.test(object[name] ?? "")),
  );
  const areDigests = objects.every(
    ({ ETag = "", ServerSideEncryption }) =>
      /^"?[\da-f]{32}"?$/.test(ETag) && (ServerSideEncryption ?? "AES256") === "AES256",
  );
  return areDigests ? [...checksums, "ETag"] : checksums;
}

/** Compares both ends, and wherever parts meet. That shows a part out of place, or one of another object. */
async function agreeAtSeams(connection: Connection, source: ObjectVersion, copy: ObjectVersion): Promise<boolean> {
  const { size } = source;
  const step = copyStep(size, connection.tuning.copyPartSize);
  const seams = [...Array.from({ length: Math.ceil(size / step) }, (_, index) => index * step), size];
  const agreements = await mapConcurrently(seams, PARTS_AT_ONCE, async (seam) => {
    const [start, end] = [Math.max(0, seam - SAMPLE_REACH), Math.min(size, seam + SAMPLE_REACH)];
    const [wanted, found] = await Promise.all(
      [source, copy].map((object) => fetchRange(connection, object, start, end)),
    );
    return equalBytes(wanted, found);
  });
  return !agreements.includes(false);
}
