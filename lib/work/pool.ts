import { SHARE_ENV, Worker } from "node:worker_threads";
import { SavescopeError } from "../bytes/errors";
import { packError, unpackError } from "./errors";
import type { FromThread, Request, ToThread } from "./messages";
import type { Executor, Host } from "./unit";

/** An idle thread ends after this, which gives its memory back. */
const IDLE_MS = 15_000;
/** A thread that is kept ready stays if it holds less, since a new one would make the next page wait. */
const LITTLE_MEMORY = 64 * 1024 * 1024;

interface Running {
  host: Host;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  /** Requests are served one after the other, so that output keeps its order. */
  lastRequest: Promise<void>;
}

/** Worker threads, started when they are needed. They never keep the process alive while idle. */
export class Pool {
  private readonly threads = new Set<Thread>();
  private ready = { count: 0, task: "" };

  /** `script` calls `serveUnits`. */
  constructor(private readonly script: URL) {}

  /** A unit goes to the thread that has the fewest, so a short one need not wait for long ones to end. */
  executor(size: number): Executor {
    return (task, input, host) => {
      const [idlest] = [...this.threads].slice(0, size).sort((a, b) => a.load - b.load) as (Thread | undefined)[];
      const thread = idlest && (idlest.load === 0 || this.threads.size >= size) ? idlest : this.start();
      return thread.run(task.name, input, host) as never;
    };
  }

  /** From now on there are always so many threads, which have loaded the code of this task. */
  keepReady(count: number, task: string): void {
    this.ready = { count, task };
    for (const thread of this.threads) if (thread.load === 0) thread.rest();
    this.fill();
  }

  private fill(): void {
    while (this.threads.size < this.ready.count) this.start().prepare(this.ready.task);
  }

  private start(): Thread {
    const thread: Thread = new Thread(this.script, {
      onEnd: () => this.threads.delete(thread),
      onIdle: (heldBytes) => {
        if (this.threads.size <= this.ready.count && heldBytes < LITTLE_MEMORY) return;
        this.threads.delete(thread);
        thread.quit();
        this.fill();
      },
    });
    this.threads.add(thread);
    return thread;
  }
}

interface Owner {
  /** The thread has failed or ended. */
  onEnd(): void;
  /** It has had no unit for IDLE_MS. */
  onIdle(heldBytes: number): void;
}

class Thread {
  private readonly worker: Worker;
  private readonly running = new Map<number, Running>();
  private units = 0;
  private heldBytes = 0;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(
    script: URL,
    private readonly owner: Owner,
  ) {
    // The process's own flags, such as --eval or a loader, are not meant for it.
    this.worker = new Worker(script, { env: SHARE_ENV, execArgv: [] });
    this.worker.on("message", (message: FromThread) => this.hear(message));
    this.worker.on("error", (error) => this.fail(explained(error)));
    this.worker.on("exit", (status) => this.fail(new Error(`A worker thread ended with status ${status}.`)));
  }

  get load(): number {
    return this.running.size;
  }

  async run(task: string, input: unknown, host: Host): Promise<unknown> {
    const unit = this.units++;
    // A thread is never terminated: that would end the whole process while it is inside DuckDB.
    const stop = (): void => this.post({ kind: "stop", unit });
    clearTimeout(this.idleTimer);
    this.worker.ref();
    host.signal.addEventListener("abort", stop);
    try {
      return await new Promise((resolve, reject) => {
        this.running.set(unit, { host, resolve, reject, lastRequest: Promise.resolve() });
        this.post({ kind: "run", unit, task, input });
      });
    } finally {
      host.signal.removeEventListener("abort", stop);
      await this.running.get(unit)?.lastRequest;
      this.running.delete(unit);
      if (this.load === 0) this.rest();
    }
  }

  prepare(task: string): void {
    this.post({ kind: "prepare", task });
    this.rest();
  }

  quit(): void {
    this.post({ kind: "quit" });
  }

  rest(): void {
    clearTimeout(this.idleTimer);
    this.worker.unref();
    this.idleTimer = setTimeout(() => this.owner.onIdle(this.heldBytes), IDLE_MS).unref();
  }

  private hear(message: FromThread): void {
    const running = this.running.get(message.unit);
    if (!running) return;
    if ("heldBytes" in message) this.heldBytes = message.heldBytes;
    if (message.kind === "progress") running.host.progress(message.progress);
    else if (message.kind === "done") running.resolve(message.result);
    else if (message.kind === "failed") running.reject(unpackError(message.error));
    else running.lastRequest = running.lastRequest.then(() => this.answer(running.host, message.request, message.body));
  }

  private async answer(host: Host, request: number, body: Request): Promise<void> {
    try {
      if ("emit" in body) await host.emit(body.emit);
      if ("store" in body) await host.store(body.store);
      this.post({ kind: "answer", request, places: "locate" in body ? await host.locate(body.locate) : undefined });
    } catch (error) {
      this.post({ kind: "answer", request, error: packError(error) });
    }
  }

  private fail(error: unknown): void {
    this.owner.onEnd();
    for (const { reject } of this.running.values()) reject(error);
  }

  private post(message: ToThread): void {
    this.worker.postMessage(message);
  }
}

function explained(error: Error): Error {
  if ((error as NodeJS.ErrnoException).code !== "ERR_WORKER_OUT_OF_MEMORY") return error;
  const remedy = "Give Node more with NODE_OPTIONS=--max-old-space-size=MEGABYTES.";
  return new SavescopeError({ problem: "a worker thread ran out of memory", remedy });
}
