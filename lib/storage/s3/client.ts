import { S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import { SavescopeError } from "../../bytes/errors";
import { originOf } from "./endpoint";
import { profileOf, type S3Settings } from "./settings";

export interface Client {
  s3: S3Client;
  region: string;
  /** For messages. */
  server: string;
}

const MOST_SOCKETS = 256;
const say = (): void => undefined;

const COMMON: S3ClientConfig = {
  // Retries are ours, since the SDK's end where the body of an answer begins.
  maxAttempts: 1,
  // Many servers other than Amazon's refuse the newer checksums. Uploads carry Content-MD5.
  requestChecksumCalculation: "WHEN_REQUIRED",
  responseChecksumValidation: "WHEN_REQUIRED",
  expectContinueHeader: false,
  logger: { debug: say, info: say, warn: say, error: say },
};

/** Settles the endpoint and the region. Credentials are sought by the SDK's own chain, at the first request. */
export async function createClient(settings: S3Settings): Promise<Client> {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
  const profile = profileOf(settings);
  const defaults = new S3Client({ ...COMMON, profile }).config;
  const endpoint = settings.endpoint ?? (await configuredEndpoint(defaults, profile));
  const server = endpoint === undefined ? "Amazon S3" : originOf(endpoint);
  const region = settings.region ?? (await defaults.region().catch(() => "us-east-1"));
  if (!/^[a-z\d-]+$/i.test(region)) {
    throw new SavescopeError({ problem: "the S3 region is not valid", remedy: "Write it like eu-west-1." });
  }
  const agent = { keepAlive: true, maxSockets: MOST_SOCKETS };
  const s3 = new S3Client({
    ...COMMON,
    profile,
    region,
    endpoint,
    ignoreConfiguredEndpointUrls: true,
    forcePathStyle: endpoint !== undefined,
    requestHandler: { httpAgent: agent, httpsAgent: agent },
  });
  return { s3, region, server };
}

/** The SDK looks for `endpoint_url` in the profile that AWS_PROFILE names, whichever profile its client was given. */
async function configuredEndpoint(config: S3Client["config"], profile?: string): Promise<string | undefined> {
  const before = process.env.AWS_PROFILE;
  if (profile !== undefined) process.env.AWS_PROFILE = profile;
  try {
    return await config.serviceConfiguredEndpoint?.();
  } catch {
    const remedy = "Check its `services` and `endpoint_url` in ~/.aws/config.";
    throw new SavescopeError({ problem: "the AWS profile's endpoint cannot be read", remedy });
  } finally {
    if (before === undefined) delete process.env.AWS_PROFILE;
    else process.env.AWS_PROFILE = before;
  }
}
