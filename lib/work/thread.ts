import { getHeapStatistics } from "node:v8";
import type { MessagePort } from "node:worker_threads";
import type { Place } from "./blocks";
import { packError, unpackError } from "./errors";
import type { FromThread, Request, ToThread } from "./messages";
import type { AnyTask, WorkProgress } from "./model";
import { runHere } from "./unit";

const PROGRESS_EVERY_MS = 100;
/** So many pieces of output may be on their way, so that a unit does not wait for each answer. */
const PIECES_UNDER_WAY = 4;

function heldBytes(): number {
  const { total_heap_size: heap, external_memory: buffers } = getHeapStatistics();
  return heap + buffers;
}

/** The thread's side of a pool. It runs any number of units at once, which take turns where they wait. */
export function serveUnits(port: MessagePort, findTask: (name: string) => Promise<AnyTask>): void {
  const stoppers = new Map<number, AbortController>();
  const open = new Map<number, { resolve(places: Place[]): void; reject(error: Error): void }>();
  let requests = 0;
  const post = (message: FromThread, gift?: Uint8Array): void =>
    port.postMessage(message, gift ? [gift.buffer as ArrayBuffer] : []);

  async function run(unit: number, name: string, input: unknown, signal: AbortSignal): Promise<unknown> {
    const ask = (body: Request, gift?: Uint8Array): Promise<Place[]> =>
      new Promise((resolve, reject) => {
        open.set(++requests, { resolve, reject });
        post({ kind: "request", unit, request: requests, body }, gift);
      });
    const underWay: Promise<unknown>[] = [];
    const handOver = async (body: Request, gift: Uint8Array, most: number): Promise<void> => {
      const answer = ask(body, gift);
      // It is awaited in its turn, unless the unit fails first.
      answer.catch(() => undefined);
      underWay.push(answer);
      while (underWay.length > most) await underWay.shift();
    };
    let reportedAt = 0;
    let latest: WorkProgress | undefined;
    const result = await runHere(await findTask(name), input as never, {
      signal,
      progress(progress) {
        latest = progress;
        if (Date.now() < reportedAt + PROGRESS_EVERY_MS) return;
        reportedAt = Date.now();
        post({ kind: "progress", unit, progress });
      },
      emit: (bytes) => handOver({ emit: bytes }, bytes, PIECES_UNDER_WAY),
      store: (stored) => handOver({ store: stored }, stored.bytes, 1),
      locate: (partition) => ask({ locate: partition }),
    });
    await Promise.all(underWay);
    if (latest) post({ kind: "progress", unit, progress: latest });
    return result;
  }

  port.on("message", (message: ToThread) => {
    if (message.kind === "quit") process.exit();
    // A unit of that task will meet the same fault, and report it.
    if (message.kind === "prepare") return void findTask(message.task).catch(() => undefined);
    if (message.kind === "stop") return stoppers.get(message.unit)?.abort();
    if (message.kind === "answer") {
      const { request, places = [], error } = message;
      if (error) open.get(request)?.reject(unpackError(error));
      else open.get(request)?.resolve(places);
      return void open.delete(request);
    }
    const { unit, task, input } = message;
    const stopper = new AbortController();
    stoppers.set(unit, stopper);
    void run(unit, task, input, stopper.signal)
      .then((result) => post({ kind: "done", unit, result, heldBytes: heldBytes() }))
      .catch((error: unknown) => post({ kind: "failed", unit, error: packError(error), heldBytes: heldBytes() }))
      .finally(() => stoppers.delete(unit));
  });
}
