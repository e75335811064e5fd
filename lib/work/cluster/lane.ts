import { deserialize } from "node:v8";
import { SavescopeError } from "../../bytes/errors";
import { TransientError } from "../../storage/errors";
import { BlockStore } from "../blocks";
import type { AnyTask, WorkProgress } from "../model";
import { StageProgress } from "../progress";
import { runHere } from "../unit";
import { describeForFlink } from "./failures";
import { encodeFrame, encodeResults, readFrames } from "./frames";
import type { StageWork } from "./model";
import { expectNativesLoad } from "./natives";
import { cutIntoPieces, decodePiece } from "./pieces";

const MB = 1024 * 1024;
const LOOK_EVERY_MS = 200;
/** They travel in one of Flink's messages, which by default holds 10 MB. */
const LARGEST_RESULTS = 8 * MB;

export interface LaneOptions {
  number: number;
  /** For messages. */
  host: string;
  input: AsyncIterable<Buffer>;
  output(bytes: Uint8Array): Promise<void>;
  signal: AbortSignal;
  findTask(name: string): Promise<AnyTask>;
}

/** The Node process of one subtask. It answers with results or a failure, and stops its unit if its input ends. */
export class Lane {
  private readonly received = new BlockStore();
  private readonly stopper = new AbortController();
  private work: StageWork | undefined;
  private progress: WorkProgress = { fraction: 0, rows: 0, bytes: 0 };
  private reported = this.progress;
  private lookedAt = 0;

  constructor(private readonly options: LaneOptions) {
    options.signal.addEventListener("abort", () => this.stopper.abort());
  }

  async serve(): Promise<void> {
    await this.say("H");
    const timer = setInterval(() => this.look(), LOOK_EVERY_MS);
    try {
      const frames = readFrames(this.options.input);
      for (let frame = await frames.next(); frame.value?.kind !== "G"; frame = await frames.next()) {
        if (frame.done) return;
        if (frame.value.kind === "W") this.work = deserialize(frame.value.bytes) as StageWork;
        else await this.receive(frame.value.bytes);
      }
      const stop = (): void => this.stopper.abort();
      frames.next().then(stop, stop);
      await this.say("R", await this.runUnits(this.work as StageWork));
    } catch (thrown) {
      const reason: unknown = this.stopper.signal.reason;
      const isOverrun = reason instanceof SavescopeError;
      const error = isOverrun ? reason : this.work?.natives ? this.ofThisHost(thrown) : thrown;
      // Whoever has stopped this process may have been the system, and then another attempt can succeed.
      const mayPass = error instanceof TransientError || (this.stopper.signal.aborted && !isOverrun);
      await this.say(mayPass ? "F" : "L", Buffer.from(describeForFlink(error)));
    } finally {
      clearInterval(timer);
    }
  }

  private async receive(piece: Buffer): Promise<void> {
    this.stopper.signal.throwIfAborted();
    const { unit, run } = decodePiece(piece);
    await this.received.add(unit, run);
  }

  private async runUnits({ task: name, units, lanes, routes, natives = [] }: StageWork): Promise<Uint8Array> {
    expectNativesLoad(natives);
    const task = await this.options.findTask(name);
    const progress = new StageProgress(units, (sum) => {
      this.progress = sum;
      // A unit that is busy keeps the timer from firing.
      if (Date.now() >= this.lookedAt + LOOK_EVERY_MS) this.look();
    });
    const results: unknown[] = [];
    for (const unit of lanes[this.options.number]) {
      const result = await runHere(task, units[unit].input as never, {
        signal: this.stopper.signal,
        progress: (own) => progress.report(unit, own),
        emit: () => Promise.reject(new Error("A unit on a cluster cannot stream its output back.")),
        store: async (run) => {
          if (!routes) throw new Error("This unit sends blocks, but no stage receives them.");
          for (const piece of cutIntoPieces(unit, run, routes)) await this.say("B", piece);
        },
        locate: async (partition) => this.received.locate(partition),
      });
      results.push(result);
      progress.report(unit, { fraction: 1 });
    }
    this.look();
    this.stopper.signal.throwIfAborted();
    const encoded = encodeResults(results);
    if (encoded.length <= LARGEST_RESULTS) return encoded;
    const problem = `one slot's results take ${Math.round(encoded.length / MB)} MB, which is more than Flink carries back`;
    throw new SavescopeError({ problem, remedy: "Ask for fewer rows, or use more slots." });
  }

  /** Reports progress, and holds the process to its memory: V8's own limit leaves buffers and DuckDB out. */
  private look(): void {
    const { progress, reported, work } = this;
    this.lookedAt = Date.now();
    if (work && process.memoryUsage.rss() > work.memoryMb * MB) {
      const problem = `a unit needs more than ${work.memoryMb} MB of memory on ${this.options.host}`;
      this.stopper.abort(new SavescopeError({ problem, remedy: "Raise --cluster-memory." }));
    }
    if (progress === reported) return;
    this.reported = progress;
    const growth = Buffer.alloc(24);
    let at = 0;
    for (const name of ["fraction", "rows", "bytes"] as const)
      at = growth.writeDoubleBE(progress[name] - reported[name], at);
    void this.say("P", growth);
  }

  /** What a check finds is about this machine, and is not worth a retry. */
  private ofThisHost(error: unknown): unknown {
    if (!(error instanceof SavescopeError)) return error;
    const problem = `the task manager on ${this.options.host} cannot do this work: ${error.file === undefined ? "" : `${error.file}: `}${error.problem}`;
    return new SavescopeError({ problem, remedy: error.remedy });
  }

  private say(kind: string, bytes: Uint8Array = new Uint8Array()): Promise<void> {
    return this.options.output(encodeFrame(kind, bytes));
  }
}
