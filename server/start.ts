import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { SavescopeError } from "../lib/bytes/errors";
import { errorCode } from "../lib/storage/disk-errors";
import { answerRequest } from "./api";
import { provideApi } from "./bridge";
import { isLoopback, isWildcard, refusalOf } from "./guard";
import { DEFAULT_PORT } from "./protocol";
import { PACKAGE_ROOT, Workspace, type WorkspaceOptions } from "./workspace";

export interface ServerOptions extends WorkspaceOptions {
  host: string;
  /** By default the usual one, or any if that is taken. */
  port?: number;
  paths?: string[];
}

export interface RunningServer {
  /** It opens the snapshot if exactly one was given. */
  url: string;
  /** Only this machine can reach it. */
  isLocal: boolean;
  close(): Promise<void>;
}

async function listen(server: Server, host: string, port?: number): Promise<number> {
  try {
    await once(server.listen(port ?? DEFAULT_PORT, host), "listening");
    return (server.address() as AddressInfo).port;
  } catch (error) {
    const code = errorCode(error);
    if (code === "EADDRINUSE" && port === undefined) return listen(server, host, 0);
    const remedy = "Choose another with --port, or any free one with --port 0.";
    if (code === "EADDRINUSE") throw new SavescopeError({ problem: `port ${port} is in use`, remedy });
    if (code === "EACCES") throw new SavescopeError({ problem: `this account may not use port ${port}`, remedy });
    const problem = `cannot listen on ${host} (${code})`;
    throw new SavescopeError({ problem, remedy: "Give --host an address of this machine." }, { cause: error });
  }
}

async function loadPages(hostname: string, port: number): Promise<RequestListener> {
  if (!existsSync(join(PACKAGE_ROOT, ".next", "BUILD_ID"))) {
    const remedy = "Run `npm run build:web` there.";
    throw new SavescopeError({ file: PACKAGE_ROOT, problem: "the web app has not been built", remedy });
  }
  Object.assign(process.env, { NODE_ENV: "production", NEXT_TELEMETRY_DISABLED: "1" });
  const { default: next } = await import("next");
  const app = next({ dev: false, dir: PACKAGE_ROOT, hostname, port });
  await app.prepare();
  const handle = app.getRequestHandler();
  return (request, response) => void handle(request, response);
}

export async function startServer({ host, port, paths = [], ...options }: ServerOptions): Promise<RunningServer> {
  const workspace = new Workspace(options);
  for (const path of paths) workspace.given.push((await workspace.snapshots.locate(path)).location);
  provideApi((request) => answerRequest(workspace, request));

  const server = createServer();
  const boundPort = await listen(server, host, port);
  const pages = loadPages(host, boundPort);
  server.on("request", (request, response) => {
    const refusal = refusalOf(request.headers, request.url ?? "", host);
    response.setHeader("x-content-type-options", "nosniff").setHeader("x-frame-options", "DENY");
    if (refusal) response.writeHead(403, { "content-type": "text/plain" }).end(`${refusal}\n`);
    else pages.then((handle) => handle(request, response)).catch(() => response.destroy());
  });
  const close = async (): Promise<void> => {
    server.close().closeAllConnections();
    await workspace.jobs.cancelAll();
  };
  await pages.catch(async (error: unknown) => {
    await close();
    throw error;
  });

  const name = isWildcard(host) ? "localhost" : host.includes(":") ? `[${host}]` : host;
  const query = workspace.given.length === 1 ? `?${new URLSearchParams({ snapshot: workspace.given[0] })}` : "";
  return { url: `http://${name}:${boundPort}/${query}`, isLocal: isLoopback(host), close };
}
