// State that has no table, and so compares only as bytes.
import { createHash } from "node:crypto";
import { fileIdentity, subtaskStreams } from "../../metadata/streams";
import { readChunks, type ByteSource } from "../../storage/storage";
import type { Meter } from "../meter";
import { OTHER_STATE_NAMES, type Amount, type OtherStateKind } from "../reading";
import type { Comparison, OperatorSide } from "./found";

type Piece = Uint8Array | { file: ByteSource; start: number; end: number };

export async function digestOf(pieces: readonly Piece[], meter: Meter): Promise<string> {
  const hash = createHash("sha256");
  for (const piece of pieces) {
    for await (const chunk of piece instanceof Uint8Array ? [piece] : readChunks(piece.file, piece.start, piece.end)) {
      hash.update(chunk);
      await meter.worked(chunk.length);
    }
  }
  return hash.digest("base64");
}

async function digestOfState({ operator }: OperatorSide, kind: OtherStateKind, meter: Meter): Promise<string> {
  const pieces = new Map<unknown, Piece>();
  for (const { role, stream } of operator.state.subtasks
    .toSorted((a, b) => a.index - b.index)
    .flatMap(subtaskStreams)) {
    if (role !== kind) continue;
    const file = await operator.context.open(stream);
    // The channels of a subtask all name one stream.
    pieces.set(fileIdentity(stream) ?? (stream.kind === "inline" ? stream.name : stream), {
      file,
      start: 0,
      end: file.size,
    });
  }
  return digestOf([...pieces.values()], meter);
}

export async function diffUntabled({ before, after, result, meter, gaps }: Comparison): Promise<void> {
  for (const [kind, name] of Object.entries(OTHER_STATE_NAMES) as [OtherStateKind, string][]) {
    const [old, now] = [before, after].map((side): Amount | null => {
      const held = side?.outline.otherState.find((state) => state.kind === kind);
      return held ? { entries: 0, bytes: held.sizeBytes } : null;
    });
    if (!old && !now) continue;
    let differs = old?.bytes !== now?.bytes;
    if (before && after && !differs) {
      const digests = [];
      for (const side of [before, after]) digests.push(await gaps.attempt(digestOfState(side, kind, meter)));
      differs = !digests.includes(undefined) && digests[0] !== digests[1];
    }
    result.states.push({ name, kind, before: old, after: now, differences: Number(differs) });
  }
}
