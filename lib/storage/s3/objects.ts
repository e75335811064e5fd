import type { Readable } from "node:stream";
import { GetObjectCommand, HeadObjectCommand, type HeadObjectOutput } from "@aws-sdk/client-s3";
import { MissingFileError } from "../../bytes/errors";
import { TransientError, VanishedError } from "../errors";
import type { Connection } from "./connection";
import { ConditionError, cutShort, RefusedError } from "./failure";

/** One version of an object. Every read of it names the ETag, so two versions can never mix. */
export interface ObjectVersion {
  location: string;
  size: number;
  etag: string | undefined;
  modified: number;
}

const RANGE_NOT_SATISFIABLE = 416;

export function headObject(connection: Connection, location: string): Promise<HeadObjectOutput> {
  return connection.request({ purpose: "read", location }, ({ s3, object, options }) =>
    s3.send(new HeadObjectCommand({ ...object, ChecksumMode: "ENABLED" }), options),
  );
}

/** Asks for the first byte, since the answer to a HEAD has no body to say why it failed. */
export async function findObject(connection: Connection, location: string): Promise<ObjectVersion> {
  const describe = (answer: HeadObjectOutput, size: number): ObjectVersion => {
    // Some tools mark a folder by an empty object of its name.
    const isFolder = size === 0 && /directory/.test(answer.ContentType ?? "");
    if (isFolder) throw new MissingFileError({ file: location, problem: "there is no such file" });
    return { location, size, etag: answer.ETag, modified: answer.LastModified?.getTime() ?? 0 };
  };
  try {
    return await connection.request({ purpose: "read", location }, async ({ s3, object, options }) => {
      const answer = await s3.send(new GetObjectCommand({ ...object, Range: "bytes=0-0" }), options);
      const body = answer.Body as Readable;
      const total = /\/(\d+)$/.exec(answer.ContentRange ?? "")?.[1];
      if (total !== undefined) await body.toArray();
      else body.destroy();
      const size = Number(total ?? answer.ContentLength);
      if (!Number.isSafeInteger(size)) throw wrongRange(location);
      return describe(answer, size);
    });
  } catch (error) {
    if (!(error instanceof RefusedError && error.failure.status === RANGE_NOT_SATISFIABLE)) throw error;
    const answer = await headObject(connection, location);
    return describe(answer, answer.ContentLength ?? 0);
  }
}

/** The bytes from `start` up to `end`. After a broken connection it asks only for the rest. */
export async function fetchRange(
  connection: Connection,
  { location, size, etag }: ObjectVersion,
  start: number,
  end: number,
  attempts?: number,
): Promise<Uint8Array> {
  const bytes = Buffer.allocUnsafeSlow(end - start);
  let filled = 0;
  const fetch = connection.request({ purpose: "read", location, attempts }, async ({ s3, object, options, heard }) => {
    if (filled === bytes.length) return;
    const range = `${start + filled}-${end - 1}`;
    const answer = await s3.send(new GetObjectCommand({ ...object, Range: `bytes=${range}`, IfMatch: etag }), options);
    const body = answer.Body as Readable;
    const isWhole = answer.ContentRange === undefined && bytes.length - filled === size;
    if (answer.ETag !== etag || !(isWhole || answer.ContentRange === `bytes ${range}/${size}`)) {
      body.destroy();
      throw answer.ETag === etag ? wrongRange(location) : new VanishedError(location, "replaced");
    }
    for await (const chunk of body as AsyncIterable<Buffer>) {
      if (filled + chunk.length > bytes.length) throw wrongRange(location);
      filled += chunk.copy(bytes, filled);
      heard();
    }
    if (filled < bytes.length) throw cutShort();
  });
  await fetch.catch(throwAsVanished(location));
  return new Uint8Array(bytes.buffer);
}

/** For a request about an object that was there before. It must not pass for one that never was. */
export function throwAsVanished(location: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof MissingFileError) throw new VanishedError(location);
    throw error instanceof ConditionError ? new VanishedError(location, "replaced") : error;
  };
}

function wrongRange(file: string): TransientError {
  const remedy = "Savescope needs a server, and proxies, that honour the Range header.";
  return new TransientError({ file, problem: "the server sent other bytes than were asked for", remedy });
}
