// Between Node's requests and responses, and the web's, which the routes use.
import type { IncomingMessage, ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { ReadableStream } from "node:stream/web";
import type { Ticket } from "./throttle";

export const BODY_LIMIT_MIB = 32;
const BODY_LIMIT = BODY_LIMIT_MIB * 1024 * 1024;

export interface Refusal {
  status: number;
  message: string;
}

const TOO_LARGE: Refusal = {
  status: 413,
  message: `The request is over the limit of ${BODY_LIMIT_MIB} MiB. Give a change set this large to \`savescope apply\`.`,
};

/** After a refusal the rest is let pass unkept, so that the client hears why. */
function readBody(request: IncomingMessage, ticket: Ticket): Promise<Buffer<ArrayBuffer> | Refusal> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers["content-length"]) > BODY_LIMIT) return resolve(TOO_LARGE);
    const chunks: Buffer[] = [];
    let size = 0;
    function refuse(refusal: Refusal): void {
      chunks.length = 0;
      request.off("data", keep).resume();
      resolve(refusal);
    }
    function keep(chunk: Buffer): void {
      size += chunk.length;
      if (size > BODY_LIMIT) return refuse(TOO_LARGE);
      const busy = ticket.grow(chunk.length);
      if (busy !== undefined) return refuse({ status: 429, message: busy });
      chunks.push(chunk);
    }
    request.on("data", keep);
    request.once("end", () => resolve(Buffer.concat(chunks))).once("error", reject);
  });
}

export async function receive(
  request: IncomingMessage,
  response: ServerResponse,
  url: URL,
  ticket: Ticket,
): Promise<Request | Refusal> {
  const stop = new AbortController();
  response.once("close", () => response.writableFinished || stop.abort());
  const { method } = request;
  const body = method === "POST" ? await readBody(request, ticket) : null;
  return body && "status" in body ? body : new Request(url, { method, body, signal: stop.signal });
}

/** A body that fails midway cuts the connection, so that a part of a download cannot pass for the whole. */
export async function send(response: ServerResponse, { status, headers, body }: Response): Promise<void> {
  response.writeHead(status, Object.fromEntries(headers));
  await pipeline(body ? Readable.fromWeb(body as ReadableStream) : Readable.from([]), response);
}
