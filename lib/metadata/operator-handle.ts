import type { MetadataReader, MetadataWriter } from "./metadata-io";
import { DISTRIBUTION_MODES, type OperatorHandle } from "./model";
import { NO_HANDLE, readStream, writeStream } from "./stream-handle";

const PLAIN_TAG = 4;
const FILE_MERGING_TAG = 17;

/**
 * Operator state. Flink: MetadataV2V3SerializerBase.serializeOperatorStateHandle.
 *
 *   int32  0 for none, else 1 and:
 *   uint8  tag
 *   int32  count, then per state: utf name, uint8 mode, a count of int64 offsets
 *   tag 17: utf task-owned folder, utf shared folder, bool isEmpty
 *   stream
 */
export function readOperatorHandle(input: MetadataReader): OperatorHandle | null {
  const tag = input.int32() === 0 ? NO_HANDLE : input.uint8();
  if (tag === NO_HANDLE) return null;
  if (tag !== PLAIN_TAG && tag !== FILE_MERGING_TAG)
    throw input.fault(`found operator state of the unknown kind ${tag}`);
  const states = input.list("operator states", () => {
    const [name, mode] = [input.utf(), DISTRIBUTION_MODES[input.uint8()]];
    if (!mode) throw input.fault(`the state "${name}" has an unknown distribution mode`);
    return { name, mode, offsets: input.offsets() };
  });
  const fileMerging =
    tag === FILE_MERGING_TAG
      ? { taskOwnedFolder: input.utf(), sharedFolder: input.utf(), isEmpty: input.bool() }
      : undefined;
  return { states, fileMerging, stream: readStream(input) };
}

export function writeOperatorHandle(output: MetadataWriter, handle: OperatorHandle | null): void {
  output.int32(handle ? 1 : 0);
  if (!handle) return;
  output.uint8(handle.fileMerging ? FILE_MERGING_TAG : PLAIN_TAG);
  output.list(handle.states, ({ name, mode, offsets }) => {
    output.utf(name);
    output.uint8(DISTRIBUTION_MODES.indexOf(mode));
    output.offsets(offsets);
  });
  if (handle.fileMerging) {
    output.utf(handle.fileMerging.taskOwnedFolder);
    output.utf(handle.fileMerging.sharedFolder);
    output.bool(handle.fileMerging.isEmpty);
  }
  writeStream(output, handle.stream);
}
