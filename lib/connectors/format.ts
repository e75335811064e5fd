import { equalBytes } from "../bytes/bytes";
import { SavescopeError } from "../bytes/errors";
import { ByteReader } from "../bytes/reader";
import { bytesOf } from "../bytes/writer";
import type { Codec } from "../codecs/codec";
import type { Value } from "../values/value";
import type { ConnectorItem, ConnectorKind } from "./model";

/** Is shown each thing that can be dropped, and says whether it stays. */
export type Keep = (item: Omit<ConnectorItem, "subtask" | "checkpoint"> & { checkpoint?: bigint }) => boolean;

/** One layout of one connector, in one version. */
export interface Format {
  kind: ConnectorKind;
  /** What it is to its connector. All its versions share that. */
  role: "split" | "enumerator" | "legacy-offset" | "writer" | "committer" | "unknown";
  codec: Codec;
  /** Whether this value shows whose it is. An empty list could be any connector's. Absent if every value does. */
  tells?(value: Value): boolean;
  /** Takes out of `value` what `keep` refuses. False if the value itself is to go. */
  sift?(value: Value, keep: Keep, subtask: number | null): boolean;
}

/** The value, if `codec` reads these bytes to their end and writes that value as the very same bytes. */
export function provenValue(codec: Codec, bytes: Uint8Array): Value | undefined {
  try {
    const value = codec.read(new ByteReader(bytes));
    const again = bytesOf((output) => codec.write(output, value));
    return equalBytes(again, bytes) ? value : undefined;
  } catch (error) {
    if (error instanceof SavescopeError) return undefined;
    throw error;
  }
}
