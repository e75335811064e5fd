// Stands between Savescope and the test server, on loopback. It counts requests and bytes, and injects faults.
import { once } from "node:events";
import { Agent, createServer, request as send, type IncomingHttpHeaders } from "node:http";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";

export type Operation =
  "get" | "head" | "list" | "put" | "copy" | "begin" | "part" | "copy-part" | "complete" | "abort" | "delete";

export interface Seen {
  operation: Operation;
  /** `/bucket/key`, decoded. */
  path: string;
  headers: IncomingHttpHeaders;
  /** Sizes of the bodies, from and to Savescope. */
  sent: number;
  received: number;
}

export type Fault =
  /** An error in S3's form. The server is not asked. */
  | { status: number; code: string; headers?: Record<string, string>; details?: string }
  /** Any other answer. The server is not asked. */
  | { status: number; body: string }
  /** The server acts, and so many bytes of its answer's body arrive; with -1, not even the headers. */
  | { after: number; then: "drop" | "stall" }
  /** The answer's headers are changed. */
  | { answerHeaders: IncomingHttpHeaders };

/** It may wait, to hold the request back. */
export type Rule = (request: Seen) => Fault | undefined | Promise<Fault | undefined>;

export const LOST_ANSWER: Fault = { after: -1, then: "drop" };

function operationOf({ method, headers }: IncomingMessage, { searchParams, pathname }: URL): Operation {
  const [isCopy, isOfUpload] = ["x-amz-copy-source" in headers, searchParams.has("uploadId")];
  if (method === "PUT") return isOfUpload ? (isCopy ? "copy-part" : "part") : isCopy ? "copy" : "put";
  if (method === "POST") return isOfUpload ? "complete" : "begin";
  if (method === "DELETE") return isOfUpload ? "abort" : "delete";
  return method === "HEAD" ? "head" : /^\/[^/]+\/./.test(pathname) ? "get" : "list";
}

export class Proxy {
  endpoint = "";
  seen: Seen[] = [];
  rule: Rule = () => undefined;
  private readonly agent = new Agent({ keepAlive: true });
  private readonly server = createServer((request, response) => {
    this.serving.push(this.serve(request, response).catch(() => response.destroy()));
  });
  private readonly serving: Promise<unknown>[] = [];

  constructor(private readonly upstream: string) {}

  async start(): Promise<this> {
    this.server.keepAliveTimeout = 0;
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.endpoint = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  stop(): void {
    this.server.close().closeAllConnections();
    this.agent.destroy();
  }

  /** Once the server has answered every request so far, even those whose sender is gone. */
  async settled(): Promise<void> {
    await Promise.all(this.serving);
  }

  /** Gives the first requests that match one fault each. */
  inject(matches: (request: Seen) => boolean, ...faults: Fault[]): void {
    this.rule = (request) => (matches(request) ? faults.shift() : undefined);
  }

  of(...operations: Operation[]): Seen[] {
    return this.seen.filter(({ operation }) => operations.includes(operation));
  }

  get bytesRead(): number {
    return this.of("get").reduce((sum, { received }) => sum + received, 0);
  }

  get bytesWritten(): number {
    return this.of("put", "part").reduce((sum, { sent }) => sum + sent, 0);
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method, headers, url = "/" } = request;
    const address = new URL(url, this.upstream);
    const body = Buffer.concat(await request.toArray());
    const path = decodeURIComponent(address.pathname);
    const seen: Seen = { operation: operationOf(request, address), path, headers, sent: body.length, received: 0 };
    this.seen.push(seen);
    const fault = await this.rule(seen);
    if (fault && "body" in fault) return void response.writeHead(fault.status).end(fault.body);
    if (fault && "status" in fault) {
      response.writeHead(fault.status, { "content-type": "application/xml", ...fault.headers });
      response.end(`<Error><Code>${fault.code}</Code>${fault.details ?? ""}</Error>`);
      return;
    }

    // The Host header passes as it is, since the signature covers it.
    const forwarded = send(this.upstream, { method, headers, path: url, agent: this.agent }).end(body);
    const [answer] = (await once(forwarded, "response")) as [IncomingMessage];
    const whole = Buffer.concat(await answer.toArray());
    const cut = fault && "after" in fault ? fault : undefined;
    const changed = fault && "answerHeaders" in fault ? fault.answerHeaders : {};
    const delivered = whole.subarray(0, Math.max(0, cut?.after ?? whole.length));
    seen.received = delivered.length;
    if (cut?.after !== -1) {
      response.writeHead(answer.statusCode ?? 502, { ...answer.headers, ...changed });
      await new Promise((resolve) => response.write(delivered, resolve));
    }
    if (!cut) response.end();
    else if (cut.then === "drop") response.socket?.end();
  }
}
