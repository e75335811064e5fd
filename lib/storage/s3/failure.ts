import { MissingFileError, type SavescopeError, type Fault } from "../../bytes/errors";
import { DeniedError, TransientError } from "../errors";
import type { Client } from "./client";

/** All that is kept of an error of the SDK. Its text and fields may repeat a key or a token, so they go no further. */
export interface Failure {
  /** S3's code, such as NoSuchKey, or the system's, such as ECONNRESET. */
  code: string;
  /** Undefined if no answer came. */
  status?: number;
  /** Where S3 says that the bucket is. */
  region?: string;
  /** It came from the search for credentials, and S3 was not asked. */
  isOfCredentials?: boolean;
}

/** What a request is for, in the words of a message, and the permission that it needs. */
const PERMISSIONS = {
  read: "s3:GetObject",
  list: "s3:ListBucket",
  write: "s3:PutObject",
  remove: "s3:DeleteObject and s3:AbortMultipartUpload",
  "list the buckets": "s3:ListAllMyBuckets",
};
export type Purpose = keyof typeof PERMISSIONS;

/** A condition of the request did not hold: the object has changed, or is there already. */
export class ConditionError extends TransientError {}

/** Any other answer that asking again will not change. */
export class RefusedError extends TransientError {
  constructor(
    fault: Fault,
    readonly failure: Failure,
  ) {
    super(fault);
  }
}

export const STALLED = "Stalled";

/** For an answer that passed for a success, and lacks a part. The request is tried again. */
export function cutShort(): Error {
  return Object.assign(new Error(), { code: "CutShort" });
}

/** S3 may send an error, or only blanks, after a status of 200. The SDK notices that only in some forms. */
export function expectETag(result: { ETag?: string } | undefined): string {
  if (!result?.ETag) throw cutShort();
  return result.ETag;
}

/** S3 has answered, and has not acted. */
export function isRefusal(error: unknown): boolean {
  return error instanceof ConditionError || error instanceof DeniedError || error instanceof RefusedError;
}

const NO_CREDENTIALS = /^(CredentialsProviderError|TokenProviderError|ProviderError)$/;
const EXPIRED = /^(ExpiredToken|ExpiredTokenException|TokenRefreshRequired)$/;
const BAD_CREDENTIALS = /^(InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken|InvalidClientTokenId)$/;
const WRONG_REGION = /^(PermanentRedirect|AuthorizationHeaderMalformed|IllegalLocationConstraintException)$/;
const BAD_CERTIFICATE = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY|^ERR_SSL|^ERR_TLS|^EPROTO$/;
const UNREACHABLE = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH)$/;
const THROTTLED = /^(SlowDown|Throttling|ThrottlingException|RequestLimitExceeded|KMS\.ThrottlingException)$/;
// The SDK corrects its clock after RequestTimeTooSkewed, and BadDigest means that bytes were damaged on the way.
const PASSING = /^(RequestTimeout|RequestTimeTooSkewed|ConditionalRequestConflict|OperationAborted|BadDigest)$/;

interface SdkError {
  name?: unknown;
  code?: unknown;
  message?: unknown;
  Region?: unknown;
  $metadata?: { httpStatusCode?: number };
  $response?: { statusCode?: number; headers?: Record<string, string | undefined> };
}

export function failureOf(error: unknown): Failure {
  const { name, code, message, Region, $metadata, $response } = (error ?? {}) as SdkError;
  const word = (...texts: unknown[]): string | undefined =>
    texts.find((text): text is string => typeof text === "string" && /^[\w.-]{1,48}$/.test(text));
  const isExpiredLogin = NO_CREDENTIALS.test(String(name)) && /expired/i.test(String(message));
  return {
    code: isExpiredLogin ? "ExpiredToken" : (word(code, name) ?? "Unknown"),
    status: $metadata?.httpStatusCode ?? $response?.statusCode,
    region: word($response?.headers?.["x-amz-bucket-region"], Region),
  };
}

export function mayPass({ code, status }: Failure): boolean {
  if (status === undefined) return ![NO_CREDENTIALS, EXPIRED, BAD_CERTIFICATE].some((codes) => codes.test(code));
  // A success that cannot be parsed was cut short, or is one of the errors that S3 sends after its headers.
  const isServerFault = status < 300 || (status >= 500 && status !== 501);
  return isServerFault || status === 408 || status === 429 || THROTTLED.test(code) || PASSING.test(code);
}

export function explainFailure(failure: Failure, file: string, purpose: Purpose, client: Client): SavescopeError {
  const { code, status, region } = failure;
  if (failure.isOfCredentials) {
    const remedy =
      "Check the profile's role, login or credential_process, for example with `aws sts get-caller-identity`.";
    const problem = `the AWS credentials could not be obtained (${code === STALLED ? "no answer came" : code})`;
    return new TransientError({ file, ...(credentialFault(failure) ?? { problem, remedy }) });
  }
  if (code === "NoSuchKey" || code === "NotFound")
    return new MissingFileError({ file, problem: "there is no such file" });
  if (status === 412) return new ConditionError({ file, problem: "another writer has changed this" });
  const known = credentialFault(failure) ?? placeFault(failure, client) ?? networkFault(failure, client.server);
  if (known) return new TransientError({ file, ...known });
  if (status === 403 || status === 401) {
    const alsoMissing = purpose === "read" ? " Without s3:ListBucket, S3 says the same of a file that is missing." : "";
    const remedy = `They need ${PERMISSIONS[purpose]}, and the use of the KMS key if there is one.${alsoMissing}`;
    const action = purpose === "list the buckets" ? `${purpose}. Give the bucket's name` : `${purpose} this`;
    return new DeniedError({ file, problem: `access is denied: these credentials may not ${action}`, remedy });
  }
  const remedy =
    status === 501 && purpose === "write"
      ? "Savescope needs conditional writes (If-None-Match). Update the server, or write to disk and upload the result."
      : `Check the endpoint, the region (${region ?? client.region}) and the encryption settings.`;
  const problem = `${client.server} refused to ${purpose} this (${status} ${code})`;
  return new RefusedError({ file, problem, remedy }, failure);
}

function credentialFault({ code }: Failure): Fault | undefined {
  if (NO_CREDENTIALS.test(code)) {
    const remedy = "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or name a profile that works with --s3-profile.";
    return { problem: "no AWS credentials were found", remedy };
  }
  if (EXPIRED.test(code)) {
    const remedy =
      "Renew them, for example with `aws sso login`. If they are in the environment, start Savescope anew.";
    return { problem: "the AWS credentials have expired", remedy };
  }
  if (BAD_CREDENTIALS.test(code)) {
    const remedy = "Check the access key, its secret and the session token, and that they are for this server.";
    return { problem: `S3 does not accept these credentials (${code})`, remedy };
  }
  if (code === "RequestTimeTooSkewed") return { problem: "this machine's clock is too far off", remedy: "Set it." };
  return undefined;
}

function placeFault({ code, status, region }: Failure, client: Client): Fault | undefined {
  if (code === "NoSuchBucket") {
    const remedy = "Check its name, and --s3-endpoint if it is on another server.";
    return { problem: `there is no such bucket at ${client.server}`, remedy };
  }
  if (code === "InvalidObjectState") {
    return { problem: "this file is archived in Glacier", remedy: "Restore the snapshot's objects first." };
  }
  if (status !== 301 && !WRONG_REGION.test(code)) return undefined;
  return region === undefined || region === client.region
    ? { problem: `this bucket is not in the region ${client.region}`, remedy: "Name its region with --s3-region." }
    : { problem: `this bucket is in the region ${region}, not ${client.region}`, remedy: `Use --s3-region ${region}.` };
}

function networkFault(failure: Failure, server: string): Fault | undefined {
  const { code, status } = failure;
  if (BAD_CERTIFICATE.test(code)) {
    const remedy = "Check http or https in the endpoint. For a private authority, set NODE_EXTRA_CA_CERTS.";
    return { problem: `no trusted connection to ${server} could be made (${code})`, remedy };
  }
  if (!mayPass(failure)) return undefined;
  if (UNREACHABLE.test(code)) {
    return { problem: `${server} cannot be reached (${code})`, remedy: "Check the network, and --s3-endpoint." };
  }
  if (THROTTLED.test(code) || status === 429) {
    return { problem: `${server} keeps asking for fewer requests`, remedy: "Try again in a few minutes." };
  }
  if (status !== undefined && status >= 300) {
    return { problem: `${server} keeps failing (${status} ${code})`, remedy: "Try again in a few minutes." };
  }
  const how = code === STALLED ? "stalling" : `breaking (${code})`;
  return { problem: `the connection to ${server} keeps ${how}`, remedy: "Check the network, and try again." };
}
