// A real `savescope serve` on loopback, asked as the browser asks it.
import { mkdtempSync } from "node:fs";
import path from "node:path";
import { CLI, ENVIRONMENT, type Server, spawnServer } from "../../e2e/support/server";
import type { SnapshotView } from "../../server/protocol";
import type { Bench } from "./suite";

export interface Session {
  server: Server;
  post<Answer>(route: string, input?: object): Promise<Answer>;
  download(route: string, input: Record<string, string>): Promise<Response>;
}

async function succeeded(response: Response): Promise<Response> {
  if (!response.ok) throw new Error(`${response.url} answered ${response.status}: ${await response.text()}`);
  return response;
}

/** Starts a server and opens the snapshot in it, for the length of one action. */
export async function withSession(
  bench: Bench,
  source: string,
  use: (session: Session) => Promise<void>,
): Promise<void> {
  const home = mkdtempSync(path.join(bench.folder, "home-"));
  const environment = { ...ENVIRONMENT, SAVESCOPE_CACHE: path.join(home, "cache") };
  const server = await spawnServer(home, [CLI, "serve", "--port", "0"], environment);
  const headers = { "savescope-user": "bench" };
  const send = async (route: string, init?: RequestInit): Promise<Response> =>
    succeeded(await fetch(new URL(`/api/${route}`, server.url), { headers, ...init }));
  const post = async <Answer>(route: string, input: object): Promise<Answer> =>
    (await send(route, { method: "POST", body: JSON.stringify(input) })).json() as Promise<Answer>;
  try {
    const { outline } = await post<SnapshotView>("open", { path: source });
    const opened = { snapshot: outline.location, sha256: outline.metadataSha256 };
    await use({
      server,
      post: (route, input) => post(route, { ...opened, ...input }),
      download: (route, input) => send(`${route}?${new URLSearchParams({ ...opened, ...input })}`),
    });
  } finally {
    await server.stop();
  }
}

export async function millisecondsOf(action: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await action();
  return performance.now() - started;
}
