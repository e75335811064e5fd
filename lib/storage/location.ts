import { homedir } from "node:os";
import { basename, dirname, join, posix, resolve, sep } from "node:path";
import { SavescopeError } from "../bytes/errors";

// A location is an absolute path on disk, or `s3://bucket/key` with no slash at its end, under the scheme that was
// typed. `s3://` alone is the folder of all buckets. All handling of them is here.

const S3_SCHEME = /^s3[ap]?:\/\//i;
/** These would otherwise pass for relative paths, and a savepoint meant for a bucket would land on this disk. */
const ONE_SLASH_SCHEME = /^(s3[apn]?|hdfs|gs|oss|abfss?|wasbs?):\//i;

const OPEN_THE_COPY = "and open the copy. For a checkpoint, copy the job's whole folder, with shared/ in it.";
const OTHER_SCHEMES: Record<string, string | undefined> = {
  hdfs: `Copy the folder here with "hdfs dfs -get", or to S3 with "hadoop distcp", ${OPEN_THE_COPY}`,
  gs: `Copy the folder here with "gcloud storage cp --recursive", or mount the bucket with gcsfuse, ${OPEN_THE_COPY}`,
  oss: `Copy the folder here with "ossutil cp -r", or mount the bucket with ossfs, ${OPEN_THE_COPY}`,
  azure: `Copy the folder here with "azcopy copy --recursive", or mount it with blobfuse2, ${OPEN_THE_COPY}`,
  http: "For an object in S3, write s3://BUCKET/KEY, and name a server other than Amazon's with --s3-endpoint.",
  s3n: "Write it as s3://.",
};

export interface S3Address {
  /** Empty for the folder of all buckets. */
  bucket: string;
  /** Empty for a bucket itself. */
  key: string;
}

/** A path without the spaces and quotes that were pasted around it. */
export function unquoted(typed: string): string {
  return typed.trim().replace(/^(["'])(.*)\1$/, "$2");
}

/** What a person typed or pasted, as a location. Flink prints `file:/…` and `s3://…` with nothing escaped. */
export function resolveLocation(typed: string): string {
  const path = unquoted(typed);
  if (path === "" || path.includes("\0")) {
    throw new SavescopeError({ problem: "the path is empty or not valid", remedy: "Give the path of a folder." });
  }
  if (/^file:/i.test(path)) return resolve(path.replace(/^file:(\/\/(localhost)?(?=\/))?(\/(?=[a-z]:))?/i, ""));
  if (isS3Location(path)) return resolveS3(path);
  const scheme = schemeOf(path);
  if (scheme && isS3Location(`${scheme}://`)) {
    throw new SavescopeError({
      problem: `a slash is missing after ${scheme}:`,
      remedy: `Write ${scheme}://BUCKET/KEY.`,
    });
  }
  if (scheme) {
    const family = scheme.replace(/^(abfs|wasb)s?$/, "azure").replace(/^https$/, "http");
    const remedy = OTHER_SCHEMES[family] ?? `Copy the folder to this machine or to S3, ${OPEN_THE_COPY}`;
    // The path is left out: a URL may hold a password or a signature.
    throw new SavescopeError({ problem: `Savescope reads disks and S3, and cannot reach ${scheme}://`, remedy });
  }
  return resolve(path.replace(/^~(?=$|[\\/])/, () => homedir()));
}

/** Undefined for a path on disk. */
export function schemeOf(path: string): string | undefined {
  return (/^([a-z][a-z0-9+.-]+):\/\//i.exec(path) ?? ONE_SLASH_SCHEME.exec(path))?.[1].toLowerCase();
}

function resolveS3(typed: string): string {
  if (/^[^/]*\/\/[^/]*(:.*)?@/.test(typed)) {
    const remedy = "Write s3://BUCKET/KEY, and give the keys by AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.";
    throw new SavescopeError({ problem: "an S3 location must not hold credentials", remedy });
  }
  const location = joinLocation(typed);
  if (/^[\w.-]*$/.test(s3Address(location).bucket)) return location;
  const remedy = "Write s3://BUCKET/KEY, and name a server other than Amazon's with --s3-endpoint.";
  throw new SavescopeError({ file: location, problem: "this does not start with the name of a bucket", remedy });
}

export function isS3Location(location: string): boolean {
  return S3_SCHEME.test(location);
}

export function s3Address(location: string): S3Address {
  const [bucket, ...names] = location.replace(S3_SCHEME, "").split("/");
  return { bucket, key: names.join("/") };
}

/** Also resolves `.` and `..`, and drops doubled slashes, as Flink does with its paths. */
export function joinLocation(folder: string, ...names: string[]): string {
  const scheme = S3_SCHEME.exec(folder)?.[0];
  if (!scheme) return join(folder, ...names);
  return scheme.toLowerCase() + posix.join("/", folder.slice(scheme.length), ...names).replace(/^\/|\/$/g, "");
}

export function parentLocation(location: string): string {
  return isS3Location(location) ? joinLocation(location, "..") : dirname(location);
}

export function locationName(location: string): string {
  return isS3Location(location) ? posix.basename(location.replace(S3_SCHEME, "")) : basename(location);
}

/** True for the folder itself too. The three schemes of S3 name the same objects. */
export function isInside(location: string, folder: string): boolean {
  if (isS3Location(location) !== isS3Location(folder)) return false;
  const [inner, outer] = [location, folder].map((path) => path.replace(S3_SCHEME, "/"));
  const slash = isS3Location(folder) ? "/" : sep;
  return inner === outer || inner.startsWith(outer.endsWith(slash) ? outer : outer + slash);
}
