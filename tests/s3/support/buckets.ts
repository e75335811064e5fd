// Sets up and inspects buckets with the SDK alone, so that Savescope is not its own witness.
import { randomUUID } from "node:crypto";
import { createReadStream, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { devNull } from "node:os";
import path from "node:path";
import { paginateListObjectsV2, S3, type HeadObjectOutput } from "@aws-sdk/client-s3";

export const BUCKETS = ["savepoints", "repaired"] as const;
const REGION = "us-east-1";
/** Made up, and good only at the test server. */
export const KEYS = { accessKeyId: "made-up-access-key", secretAccessKey: "made-up-secret-key" };
/** May read objects, and neither list nor write. */
export const READER_KEYS = { accessKeyId: "made-up-reader-key", secretAccessKey: "made-up-reader-secret" };

export function expectLoopback(endpoint: string): void {
  if (new URL(endpoint).hostname !== "127.0.0.1") throw new Error(`Tests reach only loopback, not ${endpoint}.`);
}

/** This process's environment, with AWS settings that lead to `endpoint` and nowhere else. */
export function s3Environment(endpoint: string, keys = KEYS): NodeJS.ProcessEnv {
  expectLoopback(endpoint);
  const others = Object.entries(process.env).filter(([name]) => !name.startsWith("AWS_"));
  return {
    ...(Object.fromEntries(others) as NodeJS.ProcessEnv),
    AWS_ENDPOINT_URL: endpoint,
    AWS_ACCESS_KEY_ID: keys.accessKeyId,
    AWS_SECRET_ACCESS_KEY: keys.secretAccessKey,
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
  };
}

/** A prefix that no other test uses. */
export function newLocation(bucket: string = BUCKETS[0]): string {
  return `s3://${bucket}/${randomUUID().slice(0, 8)}`;
}

function objectAt(location: string) {
  const [, Bucket, Key] = /^s3[ap]?:\/\/([^/]+)\/(.+)$/.exec(location) ?? [];
  return { Bucket, Key };
}

export class Buckets {
  private readonly s3: S3;

  constructor(endpoint: string) {
    expectLoopback(endpoint);
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";
    this.s3 = new S3({
      ...{ endpoint, region: REGION, credentials: { ...KEYS }, forcePathStyle: true, defaultsMode: "standard" },
      ...{ requestChecksumCalculation: "WHEN_REQUIRED", responseChecksumValidation: "WHEN_REQUIRED" },
    });
  }

  /** Returns once the bucket has taken an upload. */
  async create(Bucket: string): Promise<void> {
    await this.s3.headBucket({ Bucket }).catch(() => this.s3.createBucket({ Bucket }));
    await this.put(`s3://${Bucket}/ready`, Buffer.alloc(100_000));
    await this.delete(`s3://${Bucket}/ready`);
  }

  async put(location: string, Body: Uint8Array | string, Metadata?: Record<string, string>): Promise<void> {
    await this.s3.putObject({ ...objectAt(location), Body, Metadata });
  }

  async get(location: string): Promise<Buffer> {
    const { Body } = await this.s3.getObject(objectAt(location));
    return Buffer.from((await Body?.transformToByteArray()) ?? []);
  }

  head(location: string): Promise<HeadObjectOutput> {
    return this.s3.headObject(objectAt(location));
  }

  async delete(location: string): Promise<void> {
    await this.s3.deleteObject(objectAt(location));
  }

  /** The keys below a location, without its prefix. */
  async names(location: string): Promise<string[]> {
    const { Bucket, Key } = objectAt(location);
    const names: string[] = [];
    for await (const page of paginateListObjectsV2({ client: this.s3 }, { Bucket, Prefix: `${Key}/` })) {
      names.push(...(page.Contents ?? []).map((object) => String(object.Key).slice(Key.length + 1)));
    }
    return names.sort();
  }

  /** The keys of multipart uploads that were neither completed nor aborted. */
  async openUploads(location: string): Promise<string[]> {
    const { Bucket, Key } = objectAt(location);
    const { Uploads = [] } = await this.s3.listMultipartUploads({ Bucket });
    return Uploads.map((upload) => String(upload.Key)).filter((key) => key.startsWith(Key));
  }

  /** Gives the location, by default a new one. */
  async uploadFolder(folder: string, location = newLocation()): Promise<string> {
    for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
      const file = path.join(folder, name);
      if (!statSync(file).isFile()) continue;
      const object = objectAt(`${location}/${name.replaceAll(path.sep, "/")}`);
      await this.s3.putObject({ ...object, Body: createReadStream(file), ContentLength: statSync(file).size });
    }
    return location;
  }

  async downloadFolder(location: string, folder: string): Promise<string> {
    for (const name of await this.names(location)) {
      mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
      writeFileSync(path.join(folder, name), await this.get(`${location}/${name}`));
    }
    return folder;
  }

  async deleteFolder(location: string): Promise<void> {
    for (const name of await this.names(location)) await this.delete(`${location}/${name}`);
  }
}
