// What the server and the browser say to each other. The browser loads this file, so it imports only types.
import type { CodecSettings } from "../lib/codecs/custom/settings";
import type { PathMapping } from "../lib/metadata/path-candidates";
import type { CodecCheck } from "../lib/tables/check-codecs";
import type { Page, SnapshotOutline } from "../lib/tables/model";
import type { ValuePath } from "../lib/values/value";
import type {
  Change,
  ChangePreview,
  ChangeSet,
  LeftBehind,
  OperatorChange,
  Plan,
  StatePart,
  WriteProgress,
} from "../lib/write/model";

export type { PathMapping };

/** `OLD=NEW`. An old path may hold "=" itself, as in date=2024-01-01. The new one most likely starts like a path. */
export function parsePathMapping(text: string): PathMapping | undefined {
  const at = /=(?=[/~.]|[a-z][a-z0-9]*:)/i.exec(text)?.index ?? text.lastIndexOf("=");
  return at <= 0 || at === text.length - 1 ? undefined : { from: text.slice(0, at), to: text.slice(at + 1) };
}

export const DEFAULT_PORT = 7878;

export interface Problem {
  /** Whole sentences. */
  message: string;
  /** For one change that cannot be made: its place in the draft. */
  index?: number;
  /** For a value that does not fit: why, and where in the value. */
  reason?: string;
  path?: ValuePath;
}

export interface RecentSnapshot {
  location: string;
  format: string;
  sizeBytes: number;
  /** Epoch milliseconds. */
  openedAt: number;
}

export interface HomeView {
  /** The snapshots named on the command line. */
  given: string[];
  recents: RecentSnapshot[];
  example: string | null;
  /** Where the folder browser starts. */
  folder: string;
  /** Null if the server is not confined. */
  roots: string[] | null;
  isReadOnly: boolean;
}

/** What has become of the snapshot that a draft was made for. */
export interface DraftSource {
  status: "same" | "changed" | "gone" | "unreadable";
  /** Sentences on why it cannot be read. */
  reason?: string;
}

export interface ListedDraft {
  location: string;
  revision: number;
  /** How many. */
  changes: number;
  source: DraftSource;
}

export interface DraftList {
  drafts: ListedDraft[];
  /** Sentences on the draft files that cannot be read. */
  problems: string[];
}

export interface SnapshotView {
  outline: SnapshotOutline;
  name: string;
  notice?: string;
  pathMap: PathMapping[];
  codecs: CodecsView;
  isReadOnly: boolean;
  /** The host of the server's Flink cluster, if it has one. */
  cluster?: string;
}

export interface SavedCodecs {
  /** Operators are named by their hashes. */
  settings: CodecSettings;
  /** The views that do not encode back to the stored bytes, and so are read-only. */
  locks: { operator: string; state: string; reason: string }[];
}

export interface CodecsView extends SavedCodecs {
  /** Changes with the settings. A request that names an older one is refused. */
  stamp: string;
  /** Why the classes and jars are not in use. */
  problem?: string;
}

export interface CodecVerdict {
  outcome: "editable" | "read-only" | "refused";
  check: CodecCheck;
  /** Sentences on what else speaks against it, such as another state that it does not fit. */
  objections: string[];
}

export interface RowsView extends Page {
  warnings: string[];
}

export interface CountView {
  rows: number;
  fraction: number;
  done: boolean;
  warnings: string[];
  problem?: Problem;
}

export interface BytesView {
  hex: string;
  /** More bytes follow these. */
  isCut: boolean;
}

export interface PlanView {
  previews: ChangePreview[];
  operators: OperatorChange[];
  reshaped: Plan["reshaped"];
  leftBehind: LeftBehind[];
  flink: Plan["flink"];
}

/** What a change set says besides its changes. */
export type DraftSettings = Pick<ChangeSet, "flink" | "checkpointId">;

/** What changes would do if they were staged. */
export interface StagePreview {
  /** As the draft would hold them. */
  changes: Change[];
  previews: ChangePreview[];
  leftBehind: LeftBehind[];
  /** Only those that the draft does not have yet. */
  losses: string[];
  notes: string[];
}

/** An operator as the draft leaves it. */
export interface EvolvingOperator {
  /** What a request calls it: see PlannedOperator. */
  id: string;
  label: string;
  parallelism: number;
  maxParallelism: number;
  keyType?: string;
  parts: StatePart[];
  /** Why its states cannot be listed. */
  problem?: string;
}

export interface DraftView extends DraftSettings {
  /** Goes up with every edit. A request that names an older one is refused. */
  revision: number;
  changes: Change[];
  canUndo: boolean;
  canRedo: boolean;
  /** A draft has either a plan, or a problem that keeps it from having one. */
  plan?: PlanView;
  problem?: Problem;
}

export interface WritePreview {
  /** Why no savepoint can be written. */
  refusals: string[];
  losses: string[];
  notes: string[];
  /** A free name beside the source, or else in a root. Empty if there is none. */
  target: string;
}

export interface JobFacts {
  id: string;
  from: string;
  to: string;
  changeCount: number;
  /** That of the draft, if the job writes the draft. */
  revision?: number;
  /** Epoch milliseconds. */
  startedAt: number;
}

export type JobState =
  | ({ status: "running" } & WriteProgress)
  | { status: "done"; sizeBytes: number; restoreCommand: string; notes: string[] }
  | { status: "failed"; problem: Problem }
  | { status: "cancelled" }
  /** The server was killed before the job ended. */
  | { status: "interrupted" };

export type JobView = JobFacts & JobState & { isMine: boolean };

export type { OperatorTarget } from "../lib/write/remap";
