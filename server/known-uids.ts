import { existsSync } from "node:fs";
import { join } from "node:path";
import { SavescopeError } from "../lib/bytes/errors";
import { operatorHash } from "../lib/metadata/operator-id";
import { Turns } from "../lib/storage/concurrency";
import type { SnapshotOutline } from "../lib/tables/model";
import type { Snapshot } from "../lib/tables/snapshot";
import { SavedFile } from "./saved-file";

// known-uids.json: {"version": 1, "uids": {"<hash>": "<UID>"}}. A UID gives the same hash in every snapshot, so the
// file serves them all, every user of a server, and the command line.

type Uids = Record<string, string>;

const turns = new Turns();
const pathIn = (home: string): string => join(home, "known-uids.json");

async function fileIn(home: string): Promise<SavedFile<{ uids: Uids }>> {
  // Every command recalls UIDs, and most of them have no other use for zod.
  const { z } = await import("zod");
  return new SavedFile(pathIn(home), z.object({ uids: z.record(z.string(), z.string()) }));
}

/** Names are a convenience, so trouble with their file is a warning. */
async function warningsOf(work: () => Promise<void>): Promise<string[]> {
  try {
    await work();
    return [];
  } catch (error) {
    if (error instanceof SavescopeError) return [`Matched UIDs are not remembered. ${error.message}`];
    throw error;
  }
}

/** Names the operators whose UIDs have been matched before. Gives sentences on what went wrong. */
export function recallUids(home: string, { operators }: Snapshot): Promise<string[]> {
  return warningsOf(async () => {
    const nameless = operators.filter(({ state }) => state.uid === null);
    if (nameless.length === 0 || !existsSync(pathIn(home))) return;
    const { uids = {} } = (await (await fileIn(home)).read()) ?? {};
    for (const operator of nameless) {
      const uid: string | undefined = uids[operator.state.hash];
      if (uid !== undefined && operatorHash(uid) === operator.state.hash) operator.knownUid = uid;
    }
  });
}

/** Gives sentences on what went wrong. */
export function rememberUids(home: string, matched: string[]): Promise<string[]> {
  const add = async (): Promise<void> => {
    const file = await fileIn(home);
    const { uids = {} } = (await file.read()) ?? {};
    const added = matched.map((uid) => [operatorHash(uid), uid]).filter(([hash, uid]) => uids[hash] !== uid);
    if (added.length > 0) await file.write({ uids: { ...uids, ...(Object.fromEntries(added) as Uids) } });
  };
  return warningsOf(async () => (matched.length > 0 ? turns.take(add) : undefined));
}

export function withKnownUids(outline: SnapshotOutline, snapshot: Snapshot): SnapshotOutline {
  const known = new Map(snapshot.operators.map(({ state, knownUid }) => [state.hash, knownUid]));
  const operators = outline.operators.map((it) => ({ ...it, uid: it.uid ?? known.get(it.hash) ?? null }));
  return { ...outline, operators };
}

/** The outline as the web app shows it. */
export async function namedOutline(home: string, snapshot: Snapshot): Promise<SnapshotOutline> {
  const warnings = await recallUids(home, snapshot);
  const outline = withKnownUids(await snapshot.outline(), snapshot);
  return { ...outline, warnings: [...outline.warnings, ...warnings] };
}
