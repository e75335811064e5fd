import { join } from "node:path";
import type { SqlSession } from "../lib/sql/session";
import type { Snapshot } from "../lib/tables/snapshot";
import type { Workspace } from "./workspace";

/** Each may use DuckDB's whole memory limit. */
const MOST_IDLE = 2;

interface Lease {
  session: Promise<SqlSession>;
  users: number;
}

/** Least recently used first. */
const leases = new Map<Snapshot, Lease>();

export interface HeldSession {
  session: SqlSession;
  release(): void;
}

async function openSession({ home }: Workspace, snapshot: Snapshot): Promise<SqlSession> {
  const { SqlSession } = await import("../lib/sql/session");
  return SqlSession.open(snapshot, { cacheFolder: process.env.SAVESCOPE_CACHE || join(home, "cache") });
}

function closeIdle(): void {
  for (const [snapshot, { session }] of [...leases].filter(([, { users }]) => users === 0).slice(0, -MOST_IDLE)) {
    leases.delete(snapshot);
    void session.then((open) => open.close());
  }
}

/** The SQL session of an open snapshot, which all users share. It stays open at least until it is released. */
async function holdSql(workspace: Workspace, snapshot: Snapshot): Promise<HeldSession> {
  const lease = leases.get(snapshot) ?? { session: openSession(workspace, snapshot), users: 0 };
  leases.delete(snapshot);
  leases.set(snapshot, lease);
  lease.users++;
  let isHeld = true;
  const release = (): void => {
    if (isHeld) lease.users--;
    isHeld = false;
    closeIdle();
  };
  try {
    return { session: await lease.session, release };
  } catch (error) {
    leases.delete(snapshot);
    throw error;
  }
}

export async function withSql<T>(
  workspace: Workspace,
  snapshot: Snapshot,
  work: (session: SqlSession) => Promise<T>,
): Promise<T> {
  const { session, release } = await holdSql(workspace, snapshot);
  try {
    return await work(session);
  } finally {
    release();
  }
}

/** Holds the session for as long as the stream is read. */
export async function* streamFromSql<T>(
  workspace: Workspace,
  snapshot: Snapshot,
  stream: (session: SqlSession) => AsyncIterable<T>,
): AsyncGenerator<T> {
  const { session, release } = await holdSql(workspace, snapshot);
  try {
    yield* stream(session);
  } finally {
    release();
  }
}
