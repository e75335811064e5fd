import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { SavescopeError } from "../lib/bytes/errors";
import { errorCode } from "../lib/storage/disk-errors";
import { PAGE } from "../lib/tables/table-units";
import { serveFromThreads } from "../lib/work/runners";
import { isWildcard } from "./guard";
import { createListener } from "./listener";
import { loadPages } from "./pages";
import { DEFAULT_PORT } from "./protocol";
import { settleSharing, type SharingOptions } from "./sharing";
import { Workspace, type WorkspaceOptions } from "./workspace";

/** Longer than proxies keep an idle connection, or they would send a request down one that is closing. */
const KEEP_ALIVE_MS = 125_000;

export interface ServerOptions extends WorkspaceOptions, SharingOptions {
  /** By default the usual one, or any if that is taken. */
  port?: number;
  paths?: string[];
}

export interface RunningServer {
  /** The link for people. It holds the token, and opens the snapshot if exactly one was given. */
  url: string;
  /** Where it listens. */
  ownUrl: string;
  /** Other machines may reach it. */
  isShared: boolean;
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

export async function startServer(serverOptions: ServerOptions): Promise<RunningServer> {
  const { host, port, publicUrl, token, requireToken, paths = [], ...options } = serverOptions;
  const sharing = settleSharing({ host, publicUrl, token, requireToken, roots: options.roots });
  const workspace = new Workspace(options);
  await workspace.checkRoots();
  for (const path of paths) workspace.given.push((await workspace.snapshots.locate(path)).location);

  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS });
  const releaseThreads = serveFromThreads(PAGE.name);
  const boundPort = await listen(server, host, port).catch((error: unknown) => {
    releaseThreads();
    throw error;
  });
  const pages = loadPages(host, boundPort);
  server.on("request", createListener({ workspace, sharing, port: boundPort, pages }));
  const close = async (): Promise<void> => {
    server.close().closeAllConnections();
    await workspace.jobs.close();
    releaseThreads();
  };
  await pages.catch(async (error: unknown) => {
    await close();
    throw error;
  });

  const name = isWildcard(host) ? "localhost" : host.includes(":") ? `[${host}]` : host;
  const ownUrl = `http://${name}:${boundPort}/`;
  const link = new URL(sharing.publicUrl ?? ownUrl);
  if (workspace.given.length === 1) link.searchParams.set("snapshot", workspace.given[0]);
  if (sharing.token !== undefined) link.searchParams.set("token", sharing.token);
  return { url: link.href, ownUrl, isShared: sharing.isShared, close };
}
