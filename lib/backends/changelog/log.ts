import { copyBytes } from "../../bytes/bytes";
import { ByteReader } from "../../bytes/reader";
import { bytesOf } from "../../bytes/writer";
import { parseWithSnapshots } from "../../codecs/snapshot-parser";
import { keyedStreams } from "../../metadata/keyed-handle";
import type { ChangelogHandle, InlineLogHandle, KeyGroupRange, LogFilesHandle } from "../../metadata/model";
import { ChunkBuffer } from "../../storage/chunk-buffer";
import { memorySource, type ByteSource } from "../../storage/storage";
import { enrolState, haveSameSerializers, holdsKeyGroup } from "../combine";
import { readCount } from "../entry-parser";
import type { BackendContext } from "../keyed";
import { describeKeyedState, type KeyedState } from "../keyed-header";
import { missingFile, openIfThere } from "../missing";
import { readStateMeta } from "../state-meta";
import { openLogFile } from "./log-file";
import { changelogRefusal } from "./refusal";
import { ADD_ELEMENT } from "./replay";

const DESCRIPTIONS_GROUP = -1;
const DESCRIBE_STATE = 8;
const DESCRIPTION_END_SIZE = 3;
const READ_SIZE = 64 * 1024;

/** Changes to one key group that lie together, each an int32 length and that many bytes. */
export interface ChangeRun {
  source: ByteSource;
  start: number;
  end: number;
  /** From the log's own state IDs, which change when the job restarts, to ours. */
  stateIds: ReadonlyMap<number, number>;
}

/** Finds where each key group's changes lie, and adds the states that the log describes to `states`. */
export class LogIndex {
  /** By key group, oldest first. */
  readonly runs = new Map<number, ChangeRun[]>();
  private stateIds: ReadonlyMap<number, number> = new Map();
  private readonly files = new Map<string, ByteSource>();
  private readonly changeSets = new Set<string>();

  constructor(
    private readonly handle: ChangelogHandle,
    private readonly states: KeyedState[],
    private readonly context: BackendContext,
  ) {}

  async build(): Promise<void> {
    for (const part of this.handle.log) {
      if (part.kind === "inline-log") this.addInline(part);
      else if (part.kind === "log-files") await this.addFiles(part);
      else throw changelogRefusal("its log is of an unknown kind");
    }
  }

  private addInline({ changes, from, to, handleId, range }: InlineLogHandle): void {
    this.expectOnce(`${handleId} ${from} ${to}`);
    for (const { keyGroup, data } of changes) {
      const name = "_metadata (changelog data)";
      this.examine(keyGroup, new ByteReader(data, name));
      if (!this.isOurs(keyGroup, range)) continue;
      const framed = bytesOf((output) => output.sizedBytes(data));
      this.addRun(keyGroup, memorySource(name, framed), 0, framed.length);
    }
  }

  private async addFiles(part: LogFilesHandle): Promise<void> {
    // These streams know that their recorded size is not the file's.
    for (const [index, stream] of keyedStreams(part).entries()) {
      const { offset } = part.files[index];
      const file = await openIfThere(stream, this.context);
      if (!file) throw changelogRefusal(`its file ${missingFile(stream, "").path} is missing`);
      const identity = stream.kind === "inline" ? stream.name : file.name;
      this.expectOnce(`${identity} ${offset}`);
      const source = this.files.get(identity) ?? (await openLogFile(file));
      this.files.set(identity, source);
      await this.addChangeSet(source, offset, part.range);
    }
  }

  private expectOnce(changeSet: string): void {
    if (this.changeSets.has(changeSet)) throw changelogRefusal("rescaling has left the same changes in it twice");
    this.changeSets.add(changeSet);
  }

  /** int32 count, then per key group: int32 count, int32 key group, the changes. Flink: StateChangeFormat. */
  private async addChangeSet(source: ByteSource, offset: number, range: KeyGroupRange): Promise<void> {
    const buffer = new ChunkBuffer(readOnDemand(source, offset), source.name, offset);
    for (let groups = await buffer.parse(readCount); groups > 0; groups--) {
      const [count, keyGroup] = await buffer.parse((input) => [readCount(input), input.int32()]);
      const start = buffer.input.offset;
      for (let left = count; left > 0; left--) {
        if (buffer.input.remaining < 4) await buffer.fill(4);
        const length = buffer.input.int32();
        if (length > buffer.input.remaining && length <= source.size) await buffer.fill(length);
        this.examine(keyGroup, buffer.input.frame(length));
      }
      if (this.isOurs(keyGroup, range)) this.addRun(keyGroup, source, start, buffer.input.offset);
    }
  }

  /**
   * A job adds its timers one at a time. Only a restore of raw timers adds another number, and it logs them all under
   * key group 0, whichever they belong to. Flink: InternalTimerServiceImpl.restoreTimersForKeyGroup.
   */
  private examine(keyGroup: number, change: ByteReader): void {
    if (keyGroup === DESCRIPTIONS_GROUP) {
      return this.describeState(new ByteReader(copyBytes(change.data), change.file, change.offset));
    }
    if (change.uint8() !== ADD_ELEMENT) return;
    const stateId = this.stateIds.get(change.uint16());
    if (stateId !== undefined && this.states[stateId].kind === "timers" && change.int32() !== 1) {
      throw changelogRefusal("it holds timers that were restored from the heap, and logged without their key groups");
    }
  }

  /**
   * A rescale narrows the range of a part of the log, but not its files. If a later one brings the other key groups back,
   * their changes come twice, or after a materialization that is newer than they are.
   */
  private isOurs(keyGroup: number, rangeOfPart: KeyGroupRange): boolean {
    if (!holdsKeyGroup(this.handle.range, keyGroup)) return false;
    if (holdsKeyGroup(rangeOfPart, keyGroup)) return true;
    throw changelogRefusal(`rescaling has left old changes to key group ${keyGroup} in it`);
  }

  private addRun(keyGroup: number, source: ByteSource, start: number, end: number): void {
    const runs = this.runs.get(keyGroup) ?? [];
    runs.push({ source, start, end, stateIds: this.stateIds });
    this.runs.set(keyGroup, runs);
  }

  /**
   * Comes before a state's first change. Flink: AbstractStateChangeLogger.
   *
   *   uint8 8, int32 version, the state's description
   *   unless it is timers: bool, and if true its TTL as a Java object; bool, and if true its default value
   *   int16 the log's ID for it, uint8 its kind
   */
  private describeState(input: ByteReader): void {
    if (input.uint8() !== DESCRIBE_STATE) throw input.fault("expected the description of a state in the changelog");
    input.int32();
    const meta = parseWithSnapshots(input, (readSnapshot) => {
      const read = readStateMeta(input, readSnapshot, this.context);
      const hasTtl = read.kind !== "timers" && input.bool();
      if (hasTtl && input.uint16() !== 0xaced) throw input.fault("expected the TTL of a state in the changelog");
      const hasMore = hasTtl || (read.kind !== "timers" && input.bool());
      input.skip(hasMore ? input.remaining - DESCRIPTION_END_SIZE : 0);
      if (input.remaining !== DESCRIPTION_END_SIZE) throw input.fault("expected the ID of a state in the changelog");
      return read;
    });
    const state = describeKeyedState(meta, this.context);
    const stateId = enrolState(this.states, state);
    if (!haveSameSerializers(state, this.states[stateId])) {
      throw changelogRefusal(`the type of the state "${state.name}" has changed since the last materialization`);
    }
    this.stateIds = new Map(this.stateIds).set(input.uint16(), stateId);
  }
}

/** Unlike readChunks it fetches little, and nothing ahead, as a change set's end is not known. */
async function* readOnDemand(source: ByteSource, start: number): AsyncGenerator<Uint8Array> {
  for (let at = start; at < source.size;) {
    const length = Math.min(READ_SIZE - (at % READ_SIZE), source.size - at);
    yield await source.read(at, length);
    at += length;
  }
}
