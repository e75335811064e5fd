// The offsets of operator state. Those of a large `_metadata` are read only while they are needed.
import { decodeOffsets } from "../metadata/metadata-io";
import type { Offsets } from "../metadata/model";
import type { BackendContext } from "./keyed";

/** One state's offsets, of which there is at least one. */
export interface Span {
  offsets: Offsets;
  least: number;
  greatest: number;
}

export function spanOf(offsets: Offsets): Span {
  if (!Array.isArray(offsets)) return { offsets, least: offsets.least, greatest: offsets.greatest };
  return {
    offsets,
    least: offsets.reduce((a, b) => Math.min(a, b)),
    greatest: offsets.reduce((a, b) => Math.max(a, b)),
  };
}

export async function loadOffsets(offsets: Offsets, context: BackendContext): Promise<number[]> {
  if (Array.isArray(offsets)) return offsets;
  const source = await context.open({ kind: "inline", name: "", data: offsets.encoded });
  return decodeOffsets(await source.read(0, source.size));
}

/** The next greater offset of any state, or Infinity. Flink writes state after state, so their spans mostly tell. */
export async function startAfter(offset: number, spans: readonly Span[], context: BackendContext): Promise<number> {
  let next = Infinity;
  for (const { offsets, least, greatest } of spans) {
    if (greatest <= offset) continue;
    for (const start of least > offset ? [least] : await loadOffsets(offsets, context)) {
      if (start > offset) next = Math.min(next, start);
    }
  }
  return next;
}
