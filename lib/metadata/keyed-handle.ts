import type { MetadataReader, MetadataWriter } from "./metadata-io";
import type { ChangelogHandle, IncrementalHandle, InlineLogHandle, KeyedHandle, KeyGroupsHandle } from "./model";
import type { LogFilesHandle, NamedStream, StreamHandle } from "./model";
import {
  expectShallow,
  NO_HANDLE,
  readGroupOffsets,
  readRange,
  readStream,
  writeRange,
  writeStream,
} from "./stream-handle";

const INLINE_LOG_TAG = 9;

/** A uint8 tag, then the layout that it selects. Flink: MetadataV2V3SerializerBase.serializeKeyedStateHandle. */
export function readKeyedHandle(input: MetadataReader, depth = 0): KeyedHandle | null {
  expectShallow(input, depth);
  const tag = input.uint8();
  switch (tag) {
    case NO_HANDLE:
      return null;
    case 3:
    case 7:
    case 12:
      return readKeyGroups(input, tag);
    case 5:
    case 11:
      return readIncremental(input, tag);
    case 8:
    case 14:
      return readChangelog(input, tag, depth);
    case INLINE_LOG_TAG:
      return readInlineLog(input);
    case 10:
    case 13:
      return readLogFiles(input, tag);
    default:
      throw input.fault(`found keyed state of the unknown kind ${tag}`);
  }
}

export function writeKeyedHandle(output: MetadataWriter, handle: KeyedHandle | null): void {
  output.uint8(!handle ? NO_HANDLE : handle.kind === "inline-log" ? INLINE_LOG_TAG : handle.tag);
  if (handle?.kind === "key-groups") writeKeyGroups(output, handle);
  else if (handle?.kind === "incremental") writeIncremental(output, handle);
  else if (handle?.kind === "changelog") writeChangelog(output, handle);
  else if (handle?.kind === "inline-log") writeInlineLog(output, handle);
  else if (handle) writeLogFiles(output, handle);
}

/** range, an int64 offset per group, stream; tag 12: utf handle ID. */
function readKeyGroups(input: MetadataReader, tag: KeyGroupsHandle["tag"]): KeyGroupsHandle {
  const range = readRange(input);
  const [offsets, stream] = [readGroupOffsets(input, range), readStream(input)];
  return { kind: "key-groups", tag, range, offsets, stream, handleId: tag === 12 ? input.utf() : undefined };
}

function writeKeyGroups(output: MetadataWriter, handle: KeyGroupsHandle): void {
  writeRange(output, handle.range);
  for (const offset of handle.offsets) output.int64(offset);
  writeStream(output, handle.stream);
  if (handle.handleId !== undefined) output.utf(handle.handleId);
}

/**
 * int64 checkpoint ID, utf backend ID, range; tag 11: int64 uploaded size; the header's stream, shared files and
 * private files (each a count, then utf name and stream); tag 11: utf handle ID.
 */
function readIncremental(input: MetadataReader, tag: IncrementalHandle["tag"]): IncrementalHandle {
  const files = (): NamedStream[] => input.list("files", () => ({ name: input.utf(), stream: readStream(input) }));
  return {
    kind: "incremental",
    tag,
    checkpointId: input.int64(),
    backendId: input.utf(),
    range: readRange(input),
    uploadedSize: tag === 11 ? input.int64() : undefined,
    header: readStream(input),
    sharedFiles: files(),
    privateFiles: files(),
    handleId: tag === 11 ? input.utf() : undefined,
  };
}

function writeIncremental(output: MetadataWriter, handle: IncrementalHandle): void {
  output.int64(handle.checkpointId);
  output.utf(handle.backendId);
  writeRange(output, handle.range);
  if (handle.uploadedSize !== undefined) output.int64(handle.uploadedSize);
  writeStream(output, handle.header);
  for (const files of [handle.sharedFiles, handle.privateFiles]) {
    output.list(files, ({ name, stream }) => {
      output.utf(name);
      writeStream(output, stream);
    });
  }
  if (handle.handleId !== undefined) output.utf(handle.handleId);
}

/** range, int64 uploaded size, base handles, log handles, int64 materialization; tag 14: int64 checkpoint ID; utf ID. */
function readChangelog(input: MetadataReader, tag: ChangelogHandle["tag"], depth: number): ChangelogHandle {
  const handles = (): KeyedHandle[] =>
    input.list("state handles", () => readKeyedHandle(input, depth + 1)).filter((handle) => handle !== null);
  return {
    kind: "changelog",
    tag,
    range: readRange(input),
    uploadedSize: input.int64(),
    base: handles(),
    log: handles(),
    materializationId: input.int64(),
    checkpointId: tag === 14 ? input.int64() : undefined,
    handleId: input.utf(),
  };
}

function writeChangelog(output: MetadataWriter, handle: ChangelogHandle): void {
  writeRange(output, handle.range);
  output.int64(handle.uploadedSize);
  for (const handles of [handle.base, handle.log]) output.list(handles, (inner) => writeKeyedHandle(output, inner));
  output.int64(handle.materializationId);
  if (handle.checkpointId !== undefined) output.int64(handle.checkpointId);
  output.utf(handle.handleId);
}

/** range, int64 from, int64 to, a count of (int32 key group, sized bytes), utf handle ID. */
function readInlineLog(input: MetadataReader): InlineLogHandle {
  return {
    kind: "inline-log",
    range: readRange(input),
    from: input.int64(),
    to: input.int64(),
    changes: input.list("changes", () => ({ keyGroup: input.int32(), data: input.held(input.sizedBytes()) })),
    handleId: input.utf(),
  };
}

function writeInlineLog(output: MetadataWriter, handle: InlineLogHandle): void {
  writeRange(output, handle.range);
  output.int64(handle.from);
  output.int64(handle.to);
  output.list(handle.changes, ({ keyGroup, data }) => {
    output.int32(keyGroup);
    output.sizedBytes(data);
  });
  output.utf(handle.handleId);
}

/** range, a count of (int64 offset, stream), int64 size, int64 uploaded size, utf handle ID; tag 13: utf storage. */
function readLogFiles(input: MetadataReader, tag: LogFilesHandle["tag"]): LogFilesHandle {
  return {
    kind: "log-files",
    tag,
    range: readRange(input),
    files: input.list("log files", () => ({ offset: input.safeInt64("an offset"), stream: readStream(input) })),
    size: input.int64(),
    uploadedSize: input.int64(),
    handleId: input.utf(),
    storageName: tag === 13 ? input.utf() : undefined,
  };
}

function writeLogFiles(output: MetadataWriter, handle: LogFilesHandle): void {
  writeRange(output, handle.range);
  output.list(handle.files, ({ offset, stream }) => {
    output.int64(offset);
    writeStream(output, stream);
  });
  output.int64(handle.size);
  output.int64(handle.uploadedSize);
  output.utf(handle.handleId);
  if (handle.storageName !== undefined) output.utf(handle.storageName);
}

export function keyedStreams(handle: KeyedHandle | null): StreamHandle[] {
  switch (handle?.kind) {
    case "key-groups":
      return [handle.stream];
    case "incremental":
      return [handle.header, ...[...handle.sharedFiles, ...handle.privateFiles].map(({ stream }) => stream)];
    case "changelog":
      return [...handle.base, ...handle.log].flatMap(keyedStreams);
    case "log-files":
      return handle.files.map(({ stream }) => ("path" in stream ? { ...stream, isPlainSize: true } : stream));
    default:
      return [];
  }
}
