import { cpSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout } from "node:timers/promises";
import { createStorage } from "../../lib/storage/create-storage";
import type { Storage } from "../../lib/storage/storage";
import { formatJson, parseJson } from "../../lib/values/json";
import { answerRequest, type RouteInput, type RouteName, type RouteOutput } from "../../server/api";
import type { Problem } from "../../server/protocol";
import { UNNAMED_SCRIPT } from "../../server/users";
import { packageRoot } from "../../lib/bytes/own-url";
import { Workspace, type WorkspaceOptions } from "../../server/workspace";

/** The disk, but each new file waits for `hold` first. */
export function heldStorage(hold: () => Promise<void>): Storage {
  const disk = createStorage();
  return Object.assign(Object.create(disk) as Storage, {
    async createFolder(location: string) {
      const folder = await disk.createFolder(location);
      const createFile = folder.createFile.bind(folder);
      return Object.assign(folder, { createFile: (name: string) => hold().then(() => createFile(name)) });
    },
  });
}

class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly problem: Problem,
  ) {
    super(problem.message);
  }
}

/** Calls the routes as the page does, on a copy of a snapshot. It keeps the draft's revision. */
export class Client {
  readonly folder = mkdtempSync(path.join(tmpdir(), "savescope-server-"));
  readonly location = path.join(this.folder, "source");
  workspace: Workspace;
  private known = { snapshot: this.location, sha256: "" };
  revision = 0;
  user = UNNAMED_SCRIPT;

  constructor(source = "examples/payments", storage?: Storage) {
    cpSync(path.join(packageRoot(), source), this.location, { recursive: true });
    this.workspace = new Workspace({ home: path.join(this.folder, "home"), storage });
  }

  restart(options: WorkspaceOptions = {}): void {
    this.workspace = new Workspace({ ...options, home: this.workspace.home });
  }

  /** Another person at the same server, with the same snapshot open. */
  colleague(): Promise<Client> {
    return Object.assign(Object.create(this) as Client, { user: "colleague", revision: 0 }).open();
  }

  async open(location = this.location): Promise<this> {
    this.known = { snapshot: location, sha256: (await this.call("open", { path: location })).outline.metadataSha256 };
    await this.call("draft");
    return this;
  }

  /** Writes the draft, and goes on with the result. */
  async writeAndOpen(name = "written"): Promise<void> {
    const to = path.join(this.folder, name);
    await this.call("write", { to });
    await this.until("latest-job", (job) => job?.status !== "running");
    await this.open(to);
  }

  /** Polls a route. */
  async until<Name extends RouteName>(
    name: Name,
    isDone: (answer: RouteOutput<Name>) => boolean,
    input: Partial<RouteInput<Name>> = {},
  ): Promise<RouteOutput<Name>> {
    for (;;) {
      const answer = await this.call(name, input);
      if (isDone(answer)) return answer;
      await setTimeout(10);
    }
  }

  async call<Name extends RouteName>(name: Name, input: Partial<RouteInput<Name>> = {}): Promise<RouteOutput<Name>> {
    const body = formatJson({ ...this.known, revision: this.revision, ...input });
    const response = await answerRequest(
      this.workspace,
      new Request(`http://127.0.0.1/api/${name}`, { method: "POST", body }),
      this.user,
    );
    const answer = parseJson(await response.text()) as unknown as { problem: Problem; revision?: number } | null;
    if (!response.ok && answer) throw new Refusal(response.status, answer.problem);
    this.revision = answer?.revision ?? this.revision;
    return answer as RouteOutput<Name>;
  }

  download(name: "export" | "download-changes", input: Record<string, string> = {}): Promise<Response> {
    const query = new URLSearchParams({ ...this.known, ...input });
    return answerRequest(this.workspace, new Request(`http://127.0.0.1/api/${name}?${query}`), this.user);
  }
}
