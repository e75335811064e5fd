import { asBuffer } from "../bytes/bytes";
import type { Metadata } from "./model";

/** A Java object stream that holds null, which is what Flink's State Processor API writes. */
export const NO_PROPERTIES: Uint8Array = Uint8Array.of(0xac, 0xed, 0x00, 0x05, 0x70);

/** What Flink took the snapshot as, if the properties say. The names are those of its classes and constants. */
export function declaredKind({ properties }: Metadata): "checkpoint" | "canonical" | "native" | undefined {
  const mentions = (name: string): boolean => asBuffer(properties).includes(name);
  if (mentions("checkpoint.SavepointType")) return mentions("NATIVE") ? "native" : "canonical";
  return mentions("checkpoint.CheckpointType") ? "checkpoint" : undefined;
}
