import { setTimeout } from "node:timers/promises";
import type { DuckDBConnection } from "@duckdb/node-api";
import { explainSqlError } from "./errors";

/** A call holds one of Node's four pool threads until it ends, and reading files needs one too. */
const MOST_CALLS = Math.max(1, (Number(process.env.UV_THREADPOOL_SIZE) || 4) - 1);
const RETRY_MS = 20;

let callsUnderWay = 0;

/** A connection that a signal interrupts. */
export class Connection {
  private interrupter: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(
    readonly raw: DuckDBConnection,
    private readonly signal?: AbortSignal,
  ) {
    signal?.addEventListener("abort", this.interrupt);
  }

  /** Gives DuckDB's errors as ours. */
  async attempt<T>(work: () => T | Promise<T>): Promise<T> {
    while (callsUnderWay >= MOST_CALLS && !this.signal?.aborted) await setTimeout(RETRY_MS);
    callsUnderWay++;
    try {
      this.signal?.throwIfAborted();
      return await work();
    } catch (error) {
      this.signal?.throwIfAborted();
      throw explainSqlError(error);
    } finally {
      callsUnderWay--;
    }
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.signal?.removeEventListener("abort", this.interrupt);
    clearInterval(this.interrupter);
    this.raw.closeSync();
  }

  /** An interruption that comes before a statement has started is forgotten, so it is repeated. */
  private readonly interrupt = (): void => {
    this.raw.interrupt();
    this.interrupter = setInterval(() => this.raw.interrupt(), RETRY_MS).unref();
  };
}
