import { createHash, randomUUID } from "node:crypto";
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  ListMultipartUploadsCommand,
  PutObjectCommand,
  UploadPartCommand,
  type CompletedPart,
  type CreateMultipartUploadRequest,
} from "@aws-sdk/client-s3";
import { MissingFileError, SavescopeError } from "../../bytes/errors";
import type { Attempt, Connection } from "./connection";
import { ConditionError, cutShort, expectETag, isRefusal, RefusedError } from "./failure";
import { headObject } from "./objects";

/** The user metadata by which a writer knows its own objects, when an answer was lost or another took the name. */
const WRITER_TAG = "savescope-write";

type Attributes = Pick<CreateMultipartUploadRequest, "Metadata" | "ServerSideEncryption" | "SSEKMSKeyId">;

type Send = (attempt: Attempt) => Promise<{ ETag?: string } | undefined>;

export function alreadyThere(file: string): SavescopeError {
  const remedy = "Another writer may have got there first. Choose a new name: Savescope never overwrites.";
  return new SavescopeError({ file, problem: "this already exists", remedy });
}

/** An object that this writer means to make, where there is none. It knows how to take back whatever it has done. */
export class NewObject {
  readonly attributes: Attributes;
  private readonly writer = randomUUID();
  /** "maybe" from when a request that would make it is sent, until an answer settles it. */
  private isMade: "no" | "maybe" | "yes" = "no";
  private uploadId: string | undefined;
  /** Requests to begin an upload whose answer never came. */
  private strayUploads = 0;

  constructor(
    readonly connection: Connection,
    readonly location: string,
    readonly signal?: AbortSignal,
  ) {
    const { kmsKeyId, encryption = kmsKeyId === undefined ? undefined : "aws:kms" } = connection.settings;
    if (encryption === "AES256" && kmsKeyId !== undefined) {
      throw new SavescopeError({ problem: "a KMS key does not go with AES256", remedy: "Use --s3-sse aws:kms." });
    }
    this.attributes = {
      Metadata: { [WRITER_TAG]: this.writer },
      ServerSideEncryption: encryption,
      SSEKMSKeyId: kmsKeyId,
    };
  }

  get isWritten(): boolean {
    return this.isMade === "yes";
  }

  /** Sends a request that makes the object appear. */
  async make(size: number, send: Send): Promise<void> {
    const { location, signal } = this;
    let tries = 0;
    try {
      // Were it cut short, S3 might act on it after we had looked and found nothing to remove.
      await this.connection.request({ purpose: "write", location, size, signal, runsToEnd: true }, (attempt) => {
        [this.isMade, tries] = ["maybe", tries + 1];
        return send(attempt).then(expectETag);
      });
    } catch (error) {
      // An earlier try whose answer was lost makes a later one fail in just these ways.
      const mayBeOwnDoing = tries > 1 && (error instanceof ConditionError || isNoSuchUpload(error));
      if (!mayBeOwnDoing || !(await this.isOurs())) {
        if (tries === 1 && isRefusal(error)) this.isMade = "no";
        throw error;
      }
    }
    this.isMade = "yes";
  }

  async put(Body: Uint8Array): Promise<void> {
    const ContentMD5 = md5Of(Body);
    await this.makeIfFree(Body.length, ({ s3, object, options }) =>
      s3.send(new PutObjectCommand({ ...object, ...this.attributes, Body, ContentMD5, IfNoneMatch: "*" }), options),
    );
  }

  async beginUpload(): Promise<string> {
    const { location, signal } = this;
    const request = { purpose: "write", location, signal, runsToEnd: true } as const;
    try {
      this.uploadId = await this.connection.request(request, async ({ s3, object, options }) => {
        this.strayUploads++;
        const { UploadId } = await s3.send(
          new CreateMultipartUploadCommand({ ...object, ...this.attributes }),
          options,
        );
        if (!UploadId) throw cutShort();
        this.strayUploads--;
        return UploadId;
      });
      return this.uploadId;
    } catch (error) {
      if (isRefusal(error)) this.strayUploads--;
      throw error;
    }
  }

  async uploadPart(UploadId: string, PartNumber: number, Body: Uint8Array): Promise<CompletedPart> {
    const { location, signal } = this;
    const part = { UploadId, PartNumber, Body, ContentMD5: md5Of(Body) };
    const ETag = await this.connection.request(
      { purpose: "write", location, size: Body.length, signal },
      ({ s3, object, options }) => s3.send(new UploadPartCommand({ ...object, ...part }), options).then(expectETag),
    );
    return { PartNumber, ETag };
  }

  async completeUpload(UploadId: string, Parts: CompletedPart[], size: number): Promise<void> {
    const upload = { UploadId, MultipartUpload: { Parts }, IfNoneMatch: "*" };
    await this.makeIfFree(size, ({ s3, object, options }) =>
      s3.send(new CompleteMultipartUploadCommand({ ...object, ...upload }), options),
    );
    this.uploadId = undefined;
    // They hold no bytes, and the write has not failed for them.
    await this.abortStrayUploads().catch(() => undefined);
  }

  /** Aborts its upload, and deletes the object if this writer made it. */
  async undo(): Promise<void> {
    const aborting = this.uploadId === undefined ? Promise.resolve() : this.abortUpload(this.uploadId);
    await aborting.then(() => (this.uploadId = undefined)).finally(() => this.deleteIfOurs());
    await this.abortStrayUploads();
  }

  private async makeIfFree(size: number, send: Send): Promise<void> {
    await this.make(size, send).catch((error: unknown) => {
      throw error instanceof ConditionError ? alreadyThere(this.location) : error;
    });
  }

  private async isOurs(): Promise<boolean> {
    try {
      return (await headObject(this.connection, this.location)).Metadata?.[WRITER_TAG] === this.writer;
    } catch (error) {
      if (error instanceof MissingFileError) return false;
      throw error;
    }
  }

  private async deleteIfOurs(): Promise<void> {
    if (this.isMade === "yes" || (this.isMade === "maybe" && (await this.isOurs()))) {
      await this.remove(({ s3, object, options }) => s3.send(new DeleteObjectCommand(object), options));
    }
    // A "maybe" stays: a request that got no answer may yet arrive.
    if (this.isMade === "yes") this.isMade = "no";
  }

  private async abortUpload(UploadId: string): Promise<void> {
    await this.remove(({ s3, object, options }) =>
      s3.send(new AbortMultipartUploadCommand({ ...object, UploadId }), options),
    ).catch((error: unknown) => {
      if (!isNoSuchUpload(error)) throw error;
    });
  }

  /** An upload names no writer, so this is done only under a random name, which no other can have chosen. */
  private async abortStrayUploads(): Promise<void> {
    if (this.strayUploads === 0 || !/\/[\da-f-]{36}$/.test(this.location)) return;
    const { Uploads = [] } = await this.remove(({ s3, object: { Bucket, Key }, options }) =>
      s3.send(new ListMultipartUploadsCommand({ Bucket, Prefix: Key }), options),
    );
    for (const { UploadId } of Uploads) if (UploadId) await this.abortUpload(UploadId);
    this.strayUploads = 0;
  }

  private remove<T>(send: (attempt: Attempt) => Promise<T>): Promise<T> {
    return this.connection.request({ purpose: "remove", location: this.location }, send);
  }
}

function isNoSuchUpload(error: unknown): boolean {
  return error instanceof RefusedError && error.failure.code === "NoSuchUpload";
}

function md5Of(bytes: Uint8Array): string {
  return createHash("md5").update(bytes).digest("base64");
}
