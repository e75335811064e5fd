import { SavescopeError } from "../../../bytes/errors";
import { METADATA_FILE } from "../../../metadata/metadata";
import type { Metadata, StreamHandle } from "../../../metadata/model";
import { CHECKPOINT_NAME, SHARED_FOLDERS } from "../../../metadata/path-candidates";
import { subtaskStreams } from "../../../metadata/streams";
import { TransientError } from "../../../storage/errors";
import { joinLocation, locationName, parentLocation } from "../../../storage/location";
import type { FolderEntry } from "../../../storage/storage";
import { openSnapshot, type Snapshot } from "../../../tables/snapshot";
import { counted } from "../../../values/counted";
import { RECORD_FILE } from "../../../write/record";
import { REWRITE, type Case, type Suspicion } from "../case";

interface NamedFile {
  path: string;
  isAbsolute: boolean;
  /** Its hash. */
  operator: string;
  stream: StreamHandle;
}

const MOST_SIBLINGS = 20;
const NAMES_SHOWN = 3;

export function fileName(path: string): string {
  return path.replace(/^.*[/\\]/, "");
}

export function namedFiles({ operators }: Metadata): NamedFile[] {
  const files = operators.flatMap(({ hash, subtasks }) =>
    subtasks.flatMap(subtaskStreams).flatMap(({ stream: outer }) => {
      const stream = outer.kind === "key-groups" ? outer.stream : outer;
      return "path" in stream
        ? [{ path: stream.path, isAbsolute: stream.kind !== "relative", operator: hash, stream }]
        : [];
    }),
  );
  return [...new Map(files.map((file) => [file.path, file])).values()];
}

/** What lies around a snapshot may be absent or closed to us, and is then left out of the check. */
async function ifReadable<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if (error instanceof SavescopeError && !(error instanceof TransientError)) return undefined;
    throw error;
  });
}

async function entriesIn({ storage }: Snapshot, folder: string): Promise<FolderEntry[]> {
  return (await ifReadable(storage.list(folder))) ?? [];
}

/** The job's other retained checkpoints, newest first. Undefined if they are too many to open. */
async function siblingsOf(snapshot: Snapshot): Promise<Snapshot[] | undefined> {
  const [own, job] = [locationName(snapshot.location), parentLocation(snapshot.location)];
  if (!CHECKPOINT_NAME.test(own)) return [];
  const names = (await entriesIn(snapshot, job))
    .map(({ name }) => name)
    .filter((it) => CHECKPOINT_NAME.test(it) && it !== own);
  if (names.length > MOST_SIBLINGS) return undefined;
  const opened = await Promise.all(
    names.map((name) => ifReadable(openSnapshot(joinLocation(job, name), { storage: snapshot.storage }))),
  );
  return opened.flatMap((it) => it ?? []).sort((a, b) => Number(b.metadata.checkpointId - a.metadata.checkpointId));
}

export async function wholeSiblings(snapshot: Snapshot): Promise<string[]> {
  const whole: string[] = [];
  for (const { operators, location } of ((await siblingsOf(snapshot)) ?? []).slice(0, NAMES_SHOWN)) {
    const checks = await Promise.all(operators.map((operator) => operator.files()));
    if (checks.every(({ missing, damaged }) => missing.length + damaged.length === 0))
      whole.push(locationName(location));
  }
  return whole;
}

export async function unreferencedFiles({ snapshot }: Case): Promise<Suspicion[]> {
  const { location } = snapshot;
  const siblings = await siblingsOf(snapshot);
  const isShared = CHECKPOINT_NAME.test(locationName(location)) && siblings !== undefined;
  const shared = isShared ? SHARED_FOLDERS.map((name) => joinLocation(parentLocation(location), name)) : [];
  const named = new Set(
    [snapshot, ...(siblings ?? [])].flatMap(({ metadata }) => namedFiles(metadata).map(({ path }) => fileName(path))),
  );
  const strays: string[] = [];
  for (const folder of [location, ...shared]) {
    for (const { name, kind } of await entriesIn(snapshot, folder)) {
      const isOurs = named.has(name) || name === METADATA_FILE || name === RECORD_FILE || /^\..*\.crc$/.test(name);
      if (kind === "file" && !isOurs) strays.push(folder === location ? name : `../${locationName(folder)}/${name}`);
    }
  }
  if (strays.length === 0) return [];
  const more = strays.length > NAMES_SHOWN ? ", and more" : "";
  return [
    {
      kind: "unreferenced-files",
      severity: "note",
      title: `${counted(strays.length, "file")} that the snapshot does not use`,
      explanation: `No _metadata here names ${strays.slice(0, NAMES_SHOWN).join(", ")}${more}. A restore ignores them.`,
      advice: isShared
        ? ["Do not delete them while the job runs, or while another job's checkpoints may name them."]
        : [],
    },
  ];
}

export async function absolutePaths({ snapshot }: Case): Promise<Suspicion[]> {
  const files = namedFiles(snapshot.metadata).filter(({ isAbsolute }) => isAbsolute);
  if (files.length === 0) return [];
  const bare = (path: string): string =>
    path.replace(/^[a-z][a-z0-9+.-]+:\/*|^\/+| \(from byte \d+\)$/gi, "").replaceAll("\\", "/");
  const moved: NamedFile[] = [];
  for (const file of files) {
    const found = await ifReadable(snapshot.operator(file.operator).context.open(file.stream));
    if (found && bare(found.name) !== bare(file.path)) moved.push(file);
  }
  const { path } = moved[0] ?? files[0];
  return [
    {
      kind: "absolute-paths",
      severity: moved.length > 0 ? "warning" : "note",
      title: `${counted(files.length, "file")} named by absolute path${moved.length > 0 ? ", and not found here by it" : ""}`,
      explanation:
        moved.length > 0
          ? `Flink will look for ${path} at that very path, not in this copy. The restore works only while the originals are there.`
          : `Flink will look for ${path} at that very path, so this snapshot cannot be moved or copied elsewhere.`,
      remedies: [REWRITE],
    },
  ];
}
