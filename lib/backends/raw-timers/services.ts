import { copyBytes } from "../../bytes/bytes";
import { FormatError } from "../../bytes/errors";
import type { ByteReader } from "../../bytes/reader";
import { Undecodable, type Codec } from "../../codecs/codec";
import { parseWithSnapshots } from "../../codecs/snapshot-parser";
import { findType } from "../../values/type";
import type { BackendContext } from "../keyed";
import { codecContext, type StoredSerializer } from "../state-meta";
import { TIMESTAMP_SIZE } from "../state-key";

/**
 * A key group of raw keyed state that holds timers. Flink: InternalTimerServiceSerializationProxy.
 *
 *   group    uint32 marker, int32 2, int32 count, services; every group has every service
 *   service  utf name, the key's snapshot, the namespace's, then event timers and processing timers, each behind a count
 *   timer    key, namespace, int64 timestamp
 */
export const TIMERS_START: Uint8Array = Uint8Array.of(0xf1, 0xcd, 0x85, 0x9f, 0, 0, 0, 2);
export const DOMAINS = ["event", "processing"] as const;

export interface TimerService {
  name: string;
  key: StoredSerializer;
  namespace: StoredSerializer;
}

function isOpaque({ type }: Codec): boolean {
  return findType(type, ({ kind }) => kind === "opaque") !== undefined;
}

/** The services of a whole key group, from after its start. Undefined if their timers cannot be told apart. */
export function readTimerServices(input: ByteReader, context: BackendContext): TimerService[] | undefined {
  let metOpaque = false;
  try {
    const services = parseWithSnapshots(input, (readSnapshot) => {
      const readSerializer = (role: "key" | "value"): StoredSerializer => {
        const start = input.position;
        const codec = readSnapshot(codecContext(context, role));
        metOpaque ||= isOpaque(codec);
        return { codec, snapshot: copyBytes(input.since(start)) };
      };
      const found = input.list("timer services", () => {
        const service = { name: input.utf(), key: readSerializer("key"), namespace: readSerializer("value") };
        DOMAINS.forEach(() => skipTimers(input, service));
        return service;
      });
      input.expectEnd("the timers of a key group");
      return found;
    });
    return metOpaque ? undefined : services;
  } catch (error) {
    if (error instanceof Undecodable || (error instanceof FormatError && metOpaque)) return undefined;
    throw error;
  }
}

function skipTimers(input: ByteReader, { key, namespace }: TimerService): void {
  for (let left = input.count("timers"); left > 0; left--) {
    key.codec.skip(input);
    namespace.codec.skip(input);
    input.skip(TIMESTAMP_SIZE);
  }
}
