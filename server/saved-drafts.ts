// Drafts as they lie on disk, which can be read whatever has become of their snapshots.
import { join } from "node:path";
import { z } from "zod";
import { MissingFileError } from "../lib/bytes/errors";
import { METADATA_FILE } from "../lib/metadata/metadata";
import { joinLocation } from "../lib/storage/location";
import type { Storage } from "../lib/storage/storage";
import { openSnapshot } from "../lib/tables/snapshot";
import { formatJson } from "../lib/values/json";
import { parseChangeSet } from "../lib/write/change-set";
import type { ChangeSet } from "../lib/write/model";
import { toProblem } from "./problem";
import type { DraftSource } from "./protocol";
import { pathForSnapshot, savedEntries, SavedFile } from "./saved-file";

const schema = z.object({ location: z.string(), revision: z.int(), changeSet: z.unknown() });

export type DraftFile = SavedFile<z.infer<typeof schema>>;

export interface SavedDraft {
  location: string;
  revision: number;
  changeSet: ChangeSet;
}

export function draftFile(userFolder: string, location: string): DraftFile {
  return new SavedFile(pathForSnapshot(join(userFolder, "drafts"), location), schema);
}

export async function readDraft(file: DraftFile): Promise<SavedDraft | undefined> {
  const saved = await file.read();
  return saved && { ...saved, changeSet: parseChangeSet(formatJson(saved.changeSet), file.path) };
}

/** Those that have changes, and a sentence for each file that cannot be read. */
export async function listDrafts(userFolder: string): Promise<{ drafts: SavedDraft[]; problems: string[] }> {
  const folder = join(userFolder, "drafts");
  const names = (await savedEntries(folder)).map(({ name }) => name);
  const drafts: SavedDraft[] = [];
  const problems: string[] = [];
  for (const name of names.filter((candidate) => candidate.endsWith(".json"))) {
    try {
      const draft = await readDraft(new SavedFile(join(folder, name), schema));
      if (draft?.changeSet.changes.length) drafts.push(draft);
    } catch (error) {
      problems.push(toProblem(error).message);
    }
  }
  return { drafts: drafts.sort((a, b) => a.location.localeCompare(b.location, "en")), problems };
}

/** Whether the snapshot that a draft was made for still lies there. */
export async function sourceOf({ location, changeSet }: SavedDraft, storage: Storage): Promise<DraftSource> {
  const metadataFile = joinLocation(location, METADATA_FILE);
  try {
    if (!(await storage.stat(metadataFile, "file"))) return { status: "gone" };
    const { identity } = await openSnapshot(metadataFile, { storage });
    const expected = changeSet.source?.metadataSha256 ?? identity.metadataSha256;
    return { status: identity.metadataSha256 === expected ? "same" : "changed" };
  } catch (error) {
    return error instanceof MissingFileError
      ? { status: "gone" }
      : { status: "unreadable", reason: toProblem(error).message };
  }
}
