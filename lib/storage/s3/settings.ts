import { isMainThread } from "node:worker_threads";

/** What is left out comes from the environment and from ~/.aws, as for Amazon's own tools. Credentials always do. */
export interface S3Settings {
  /** A server other than Amazon's. It is addressed in path style. */
  endpoint?: string;
  region?: string;
  profile?: string;
  /** Server-side encryption of what is written. By default, the bucket's own. */
  encryption?: S3Encryption;
  /** Implies `aws:kms`, unless `encryption` says otherwise. */
  kmsKeyId?: string;
  tuning?: Partial<S3Tuning>;
}

let isProfileIgnored = false;

/** For a process on a task manager: the profile that its units name is one of another machine. */
export function ignoreProfileSetting(): void {
  isProfileIgnored = true;
}

export function profileOf({ profile }: S3Settings): string | undefined {
  return isProfileIgnored ? undefined : profile;
}

export const S3_ENCRYPTIONS = ["AES256", "aws:kms", "aws:kms:dsse"] as const;
export type S3Encryption = (typeof S3_ENCRYPTIONS)[number];

export interface S3Tuning {
  /** How often one request is tried. */
  attempts: number;
  /** The pause before the second try. It doubles with each one. */
  firstPauseMs: number;
  /** How long a connection may be silent. */
  stallMs: number;
  /** Bytes kept of what was read, or fetched ahead. */
  cacheSize: number;
  /** Bytes in each of an upload's first parts. */
  partSize: number;
  /** Larger objects are copied in parts. */
  largestWholeCopy: number;
  copyPartSize: number;
}

export const MIB = 1024 * 1024;

export const DEFAULT_TUNING: S3Tuning = {
  attempts: 8,
  firstPauseMs: 200,
  stallMs: 20_000,
  // Each worker thread has a cache of its own, and a scan fills it.
  cacheSize: (isMainThread ? 96 : 24) * MIB,
  partSize: 8 * MIB,
  largestWholeCopy: 5e9,
  copyPartSize: 512 * MIB,
};
