// Between Node's requests and responses, and the web's, which the routes use.
import type { IncomingMessage, ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { ReadableStream } from "node:stream/web";

export const BODY_LIMIT_MIB = 32;
const BODY_LIMIT = BODY_LIMIT_MIB * 1024 * 1024;

/** Undefined once it is known to be too large. The rest is then let pass unkept, so that the client hears why. */
function readBody(request: IncomingMessage): Promise<Buffer<ArrayBuffer> | undefined> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers["content-length"]) > BODY_LIMIT) return resolve(undefined);
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= BODY_LIMIT) return void chunks.push(chunk);
      chunks.length = 0;
      resolve(undefined);
    });
    request.once("end", () => resolve(Buffer.concat(chunks))).once("error", reject);
  });
}

/** Undefined if the body is over the limit. */
export async function receive(
  request: IncomingMessage,
  response: ServerResponse,
  url: URL,
): Promise<Request | undefined> {
  const stop = new AbortController();
  response.once("close", () => response.writableFinished || stop.abort());
  const { method } = request;
  const body = method === "POST" ? await readBody(request) : null;
  return body === undefined ? undefined : new Request(url, { method, body, signal: stop.signal });
}

/** A body that fails midway cuts the connection, so that a part of a download cannot pass for the whole. */
export async function send(response: ServerResponse, { status, headers, body }: Response): Promise<void> {
  response.writeHead(status, Object.fromEntries(headers));
  await pipeline(body ? Readable.fromWeb(body as ReadableStream) : Readable.from([]), response);
}
