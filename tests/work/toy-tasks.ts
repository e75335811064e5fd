import { setTimeout } from "node:timers/promises";
import { threadId } from "node:worker_threads";
import { TruncatedError } from "../../lib/bytes/errors";
import type { Task } from "../../lib/work/model";

export interface Toy {
  id: number;
  pauseMs?: number;
  /** So many pieces, each filled with the id. */
  pieces?: number;
  pieceSize?: number;
  sendTo?: number[];
  receive?: number;
  fails?: boolean;
  exits?: boolean;
  /** Counts the pieces that have been taken off its hands. */
  counter?: Int32Array;
}

export const toy: Task<Toy, { id: number; threadId: number; received: string[] }> = {
  name: "test.toy",
  async run({ id, pauseMs = 0, pieces = 0, pieceSize = 2, sendTo = [], receive, fails, exits, counter }, context) {
    await setTimeout(pauseMs, undefined, { signal: context.signal });
    if (exits) process.exit(3);
    const reused = new Uint8Array(pieceSize);
    for (let piece = 0; piece < pieces; piece++) {
      await context.emit(reused.fill(id).fill(piece, 1, 2));
      if (counter) Atomics.add(counter, 0, 1);
    }
    if (fails) throw new TruncatedError({ file: "part", offset: id, problem: "it ends early" });
    for (const [index, partition] of sendTo.entries()) await context.send(partition, reused.fill(id).fill(index, 1, 2));
    const received: string[] = [];
    if (receive !== undefined)
      for await (const block of context.receive(receive)) received.push(`${block[0]}.${block[1]}:${block.length}`);
    context.progress(0.5, 10, 100);
    return { id, threadId, received };
  },
};
