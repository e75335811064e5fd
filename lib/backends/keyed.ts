import { SavescopeError, type Fault } from "../bytes/errors";
import type { CodecOverrides } from "../codecs/overrides";
import type { KeyGroupRange, StreamHandle } from "../metadata/model";
import type { ByteSource } from "../storage/storage";
import type { KeyedHeader } from "./keyed-header";

/**
 * What every backend yields and the writer takes: one entry in the form of a canonical savepoint, nothing decoded.
 *
 *   key    key, namespace, and for a map the entry's key (see state-key.ts); for a timer: flipped int64 timestamp,
 *          key, namespace. The key group's prefix is left off.
 *   value  one value; a list's elements joined by commas; for a map, bool isNull and the value; empty for a timer
 *
 * The bytes may borrow from a large buffer, which is never reused. Copy them to keep them for long.
 */
export interface RawEntry {
  /** Index into the header's states. */
  stateId: number;
  key: Uint8Array;
  value: Uint8Array;
}

/** Which entries are wanted. A backend applies both conditions, and uses them to read less where it can. */
export interface EntryFilter {
  stateIds?: ReadonlySet<number>;
  /** Only entries whose `key` starts with these bytes. */
  keyPrefix?: Uint8Array;
}

/** A value that cannot be decoded hides the entries after it. Those that were yielded before this are sound. */
export class HiddenEntriesError extends SavescopeError {
  constructor(
    fault: Fault,
    /** The states that were not read to their end. */
    readonly stateIds: readonly number[],
  ) {
    super(fault);
  }
}

export type KeyedLayout = "canonical" | "heap" | "rocksdb" | "forst" | "changelog";

/** A file that is named but not there. */
export interface MissingFile {
  path: string;
  size: number;
  /** What it held, in words: "keyed state balance of subtask 2". */
  held: string;
}

/** The keyed state of one subtask, whichever backend wrote it. */
export interface KeyedSource {
  readonly layout: KeyedLayout;
  readonly range: KeyGroupRange;
  readonly header: KeyedHeader;
  /** A group's live entries in batches of a megabyte at most: in any order, and no key twice within a state. */
  entries(keyGroup: number, filter?: EntryFilter): AsyncIterable<RawEntry[]>;
  /** Where a group lies, if the state is one canonical stream that a write may copy from as it is. */
  readonly canonical?: { source: ByteSource; extent(keyGroup: number): { start: number; end: number } | undefined };
  /** The subtask's raw keyed state is timers, and `entries` yields them. */
  readonly holdsRawTimers?: boolean;
  /** For state that a plan derives: the stored sources that reading it reads. */
  readonly origins?: KeyedSource[];
  /** The entries are only what remains without these files. */
  readonly missingFiles?: MissingFile[];
  /** Sentences on why the entries cannot be written as a canonical savepoint, and the way out. */
  readonly conversionRefusal?: string;
  /** Sentences on what the job must change to restore this state from a canonical savepoint. */
  readonly restoreNotes?: string[];
}

/** What a backend needs to know besides its handle. */
export interface BackendContext {
  /** The operator's 32-digit hash. */
  operator: string;
  /** For messages on what lies in no one file. */
  metadataFile?: string;
  maxParallelism: number;
  flinkMajor: 1 | 2;
  overrides: CodecOverrides;
  /** Finds a handle's bytes, wherever the snapshot has been moved to. Throws a MissingFileError. */
  open(stream: StreamHandle): Promise<ByteSource>;
}
