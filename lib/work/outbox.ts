import type { StreamEvent } from "./model";

/** How far one unit may be ahead of the reader. Units whose output is larger cannot run wholly side by side. */
const BYTES_AHEAD_PER_SLOT = 24 * 1024 * 1024;
/** For a unit whose output is being read. */
const BYTES_IN_LINE = 4 * 1024 * 1024;

/** Holds the events of a stage's units until they are read, and makes a unit wait that is too far ahead. */
export class Outbox<Result> {
  private readonly lines = new Map<number, { events: StreamEvent<Result>[]; bytes: number }>();
  private bytes = 0;
  /** The line that is being read. */
  private current = 0;
  private isClosed = false;
  /** The first unit that failed. The reader never gets past it, so later ones must not wait for that. */
  private lastUnit = Infinity;
  private readonly waiting: (() => void)[] = [];

  constructor(
    private readonly slots: number,
    private readonly anyOrder: boolean,
  ) {}

  async put(event: StreamEvent<Result>): Promise<void> {
    const index = this.anyOrder ? 0 : event.unit;
    const line = this.lines.get(index) ?? { events: [], bytes: 0 };
    this.lines.set(index, line);
    line.events.push(event);
    line.bytes += sizeOf(event);
    this.bytes += sizeOf(event);
    this.wake();
    const isAhead = (): boolean =>
      index === this.current ? line.bytes > BYTES_IN_LINE : this.bytes > this.slots * BYTES_AHEAD_PER_SLOT;
    while (this.isWanted(event.unit) && "bytes" in event && isAhead()) await this.change();
  }

  /** Waits until this unit is near enough to the one that is being read. Results take room too. */
  async admit(unit: number): Promise<void> {
    const isAhead = (): boolean =>
      this.anyOrder ? (this.lines.get(0)?.events.length ?? 0) > 1024 : unit >= this.current + 4 * this.slots;
    while (this.isWanted(unit) && isAhead()) await this.change();
  }

  /** Undefined once it is closed and the next event will never come. */
  async take(): Promise<StreamEvent<Result> | undefined> {
    for (;;) {
      const line = this.lines.get(this.current);
      const event = line?.events.shift();
      if (line && event) {
        line.bytes -= sizeOf(event);
        this.bytes -= sizeOf(event);
        if ("result" in event && !this.anyOrder) this.lines.delete(this.current++);
        this.wake();
        return event;
      }
      if (this.isClosed) return undefined;
      await this.change();
    }
  }

  close(): void {
    this.isClosed = true;
    this.wake();
  }

  endAt(unit: number): void {
    this.lastUnit = Math.min(this.lastUnit, unit);
    this.wake();
  }

  private isWanted(unit: number): boolean {
    return !this.isClosed && unit <= this.lastUnit;
  }

  private change(): Promise<void> {
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private wake(): void {
    for (const resolve of this.waiting.splice(0)) resolve();
  }
}

function sizeOf(event: StreamEvent<unknown>): number {
  return "bytes" in event ? event.bytes.length : 0;
}
