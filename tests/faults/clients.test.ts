// Twenty people page, query and write at once, on a real server.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { Agent, request, type IncomingMessage } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { openSnapshot } from "@/lib/index";
import { EXAMPLE, exported, scratchFolder } from "../support/snapshots";

const CLIENTS = 20;
const ROUNDS = 3;
const MB = 1024 * 1024;
const TABLE = { operator: "accounts", table: "keyed" };

async function startServer(folder: string) {
  const node = ["--expose-gc", "--import", join(import.meta.dirname, "report-usage.js")];
  const env = { ...process.env, SAVESCOPE_HOME: join(folder, "home"), SAVESCOPE_THREADS: "2" };
  const child = spawn(process.execPath, [...node, "bin/savescope.js", "serve", "--port", "0"], { env });
  const errors = text(child.stderr);
  onTestFinished(() => void child.kill("SIGKILL"));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => String((await lines.next()).value);
  const url = /http\S+/.exec(await nextLine())?.[0] as string;
  return {
    url,
    async usage() {
      child.kill("SIGUSR2");
      return JSON.parse((await nextLine()).replace("holds", "")) as { held: number; rss: number; files: number };
    },
    async stop() {
      child.kill("SIGTERM");
      return errors;
    },
  };
}

async function visit(url: string, user: number, to: string, expected: { rows: string[]; total: number }) {
  const agent = new Agent({ keepAlive: true });
  async function send(route: string, input?: object) {
    const options = { agent, method: input ? "POST" : "GET", headers: { "savescope-user": `client-${user}` } };
    const sent = request(`${url}api/${route}`, options).end(input && JSON.stringify(input));
    const [response] = (await once(sent, "response")) as [IncomingMessage];
    const body = await text(response);
    expect(response.statusCode, `${route}: ${body.slice(0, 300)}`).toBe(200);
    return body;
  }
  const { outline } = JSON.parse(await send("open", { path: EXAMPLE }));
  const at = { snapshot: outline.location, sha256: outline.metadataSha256 };
  const ask = async (route: string, input: object) => JSON.parse(await send(route, { ...at, ...input }));

  async function page() {
    for (let offset = user; offset < expected.rows.length; offset += 150) {
      const { rows } = await ask("rows", { ...TABLE, offset, limit: 50 });
      const wanted = expected.rows.slice(offset, offset + 50).map((line) => JSON.parse(line));
      expect(rows.map(({ cells }: { cells: unknown }) => cells)).toEqual(wanted);
    }
    const download = await send(`export?${new URLSearchParams({ ...at, ...TABLE, format: "jsonl" })}`);
    expect(download.trimEnd().split("\n")).toEqual(expected.rows);
  }

  async function query() {
    const events = await send("sql", {
      ...at,
      query: `select sum(balance.cents)::bigint + ${user} from accounts.keyed`,
    });
    expect(events).toContain(`{"rows":[[${expected.total + user}]]}`);
    const filter = [{ field: "key", test: "=", value: 1039 }];
    expect((await ask("view-rows", { ...TABLE, filter, limit: 10 })).rows).toHaveLength(1);
  }

  async function write() {
    const set = { op: "set", operator: "accounts", key: 1039, state: "balance", path: ["cents"], value: user };
    const update = { op: "update", operator: "accounts", set: { "balance.cents": `${user}` }, where: "key = 1039" };
    const staged = await ask("stage", {
      revision: (await ask("draft", {})).revision,
      changes: [user % 2 ? set : update],
    });
    let job = await ask("write", { revision: staged.revision, to });
    while (job.status === "running") job = await setTimeout(200).then(() => ask("job", { id: job.id }));
    expect(job).toMatchObject({ status: "done" });
    expect(await (await openSnapshot(to)).get("accounts", 1039)).toMatchObject({ balance: { cents: BigInt(user) } });
    await ask("revert", { revision: staged.revision, indexes: [0] });
  }

  await Promise.all([page(), query(), write()]).finally(() => agent.destroy());
}

test(
  "twenty clients get right answers, and the server's memory and open files come back",
  { timeout: 900_000 },
  async () => {
    const folder = scratchFolder();
    const server = await startServer(folder);
    const rows = (await exported(await (await openSnapshot(EXAMPLE)).table("accounts", "keyed"), "jsonl"))
      .trimEnd()
      .split("\n");
    const expected = { rows, total: rows.reduce((sum, line) => sum + (JSON.parse(line).balance?.cents ?? 0), 0) };
    const crowd = (round: number) =>
      Promise.all(
        Array.from({ length: CLIENTS }, (_, user) =>
          visit(server.url, user, join(folder, `${round}-${user}`), expected),
        ),
      );
    /** Idle worker threads end after 15 seconds, and give back what they hold. */
    const atRest = () => setTimeout(18_000).then(server.usage);

    // The first round loads DuckDB and compiles the code, which stay.
    await crowd(0);
    const before = await atRest();
    for (let round = 1; round <= ROUNDS; round++) await crowd(round);
    await atRest();

    async function expectAsBefore() {
      const after = await server.usage();
      const story = JSON.stringify({ before, after });
      expect(after.files, story).toBeLessThanOrEqual(before.files);
      expect(after.held, story).toBeLessThan(before.held + 8 * MB);
      // The allocator keeps some of what is freed.
      expect(after.rss, story).toBeLessThan(before.rss * 1.5);
    }
    await vi.waitFor(expectAsBefore, { timeout: 60_000, interval: 2000 });
    expect(await server.stop()).toBe("");
  },
);
