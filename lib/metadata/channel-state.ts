import type { MetadataReader, MetadataWriter } from "./metadata-io";
import type { ChannelState, StreamHandle } from "./model";
import { readStream } from "./stream-handle";

/** Flink 1.11 left the subtask out, under the same metadata version as later releases. Version 6 added a tag. */
export type ChannelLayout = "without-subtask" | "plain" | "tagged";

const FIRST_MERGED_TAG = 3;
const LAST_TAG = 4;

/**
 * In-flight data: a count of input handles, then a count of output handles. Flink: ChannelStateHandleSerializer.
 *
 *   plain   int32 subtask, int32 gate, int32 channel, a count of int64 offsets, int64 size, stream
 *   merged  int32 subtask, int64 size, stream, sized bytes
 */
export function readChannelState(input: MetadataReader, layout: ChannelLayout): ChannelState | null {
  const start = input.position;
  const handles = [0, 1].flatMap(() => input.list("channels", () => readChannel(input, layout)));
  if (handles.length === 0) return null;
  const size = handles.reduce((sum, handle) => sum + handle.size, 0);
  return { encoded: input.payload(input.since(start)), size, streams: handles.map(({ stream }) => stream) };
}

function readChannel(input: MetadataReader, layout: ChannelLayout): { size: number; stream: StreamHandle } {
  const tag = layout === "tagged" ? input.uint8() : 1;
  if (tag < 1 || tag > LAST_TAG) throw input.fault(`found in-flight data of the unknown kind ${tag}`);
  if (layout !== "without-subtask") input.int32();
  if (tag < FIRST_MERGED_TAG) {
    input.skip(8);
    input.skip(8 * input.count("offsets", 8));
  }
  const handle = { size: input.safeInt64("the size of in-flight data"), stream: readStream(input) };
  if (tag >= FIRST_MERGED_TAG) input.sizedBytes();
  return handle;
}

export function writeChannelState(output: MetadataWriter, channels: ChannelState | null): void {
  if (channels) output.payload(channels.encoded);
  else output.zeros(8);
}
