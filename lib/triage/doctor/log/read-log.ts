import { logLines, type LogSource } from "./lines";
import { symptomsOf, type Symptom } from "./symptoms";

export interface LogReading {
  /** Each once, however often the job restarted. The latest is last. */
  symptoms: Symptom[];
  /** The traces that they come from. Reading this again gives the same symptoms. */
  excerpt: string;
  /** The innermost message of the last exception, known to the doctor or not. */
  lastError?: string;
}

const MOST_SYMPTOMS = 500;
const LONGEST_TRACE = 2000;
const LONGEST_LINE = 16 * 1024;
/** How many lines a message may run over, once wrapped. */
const MESSAGE_LINES = 12;

// None is anchored, as each line may carry a prefix of the pod's name and the time.
const FRAME = /\bat [\w$./<>@-]+ ?\([^)]*\)|\.\.\. \d+ (?:more|common)/;
const CAUSE = /Caused by:|Suppressed:/;
const OPENER =
  /Exception|Error\b|to FAILED|Cannot (?:map|find)|rollback|[Ss]erializer|parallelism \(|no operator for|finished|Was \[|Unable to commit/;
const EXCEPTION = /(?<![\w.])(?:[a-z_]\w*\.)+\w*(?:Exception|Error)\b.*/;

function identityOf({ evidence: _evidence, isRestoring: _isRestoring, ...facts }: Symptom): string {
  return JSON.stringify(facts);
}

/** Cuts lines into traces, and keeps those that say something new. */
class Traces {
  readonly found = new Map<string, { symptom: Symptom; trace: string }>();
  lastError?: string;
  private lines: string[] = [];
  /** Lines since the last one that surely belongs to the trace. */
  private loose = 0;
  private isInFrames = false;

  add(line: string): void {
    const isOpen = this.lines.length > 0;
    if (isOpen && FRAME.test(line) && !CAUSE.test(line)) {
      this.keep(line);
      [this.isInFrames, this.loose] = [true, 0];
      return;
    }
    if (line.trim() === "") return;
    if (isOpen && CAUSE.test(line)) [this.isInFrames, this.loose] = [false, 0];
    else if (this.isInFrames || (isOpen && (++this.loose > MESSAGE_LINES || line.includes(" to FAILED")))) this.end();
    if (this.lines.length > 0 || OPENER.test(line)) this.keep(line);
    if (this.loose > 0 && EXCEPTION.test(line)) this.loose = 0;
  }

  end(): void {
    if (this.lines.length === 0) return;
    const trace = this.lines.join("\n");
    const thrown = this.lines.findLast((line) => !FRAME.test(line) && EXCEPTION.test(line));
    if (thrown) this.lastError = EXCEPTION.exec(thrown)?.[0].slice(0, 400);
    for (const symptom of symptomsOf(trace)) {
      const identity = identityOf(symptom);
      this.found.delete(identity);
      this.found.set(identity, { symptom, trace });
      if (this.found.size > MOST_SYMPTOMS) this.found.delete(this.found.keys().next().value as string);
    }
    [this.lines, this.loose, this.isInFrames] = [[], 0, false];
  }

  private keep(line: string): void {
    if (this.lines.length >= LONGEST_TRACE) this.end();
    this.lines.push(line);
  }
}

/** Finds the restore errors in an exception or a whole log. Memory does not grow with the log. */
export async function readLog(source: LogSource, signal?: AbortSignal): Promise<LogReading> {
  const traces = new Traces();
  for await (const lines of logLines(source)) {
    signal?.throwIfAborted();
    for (const line of lines) traces.add(line.slice(0, LONGEST_LINE));
  }
  traces.end();
  const found = [...traces.found.values()];
  const excerpts = [...new Set(found.map(({ trace }) => trace).reverse())].reverse();
  return {
    symptoms: found.map(({ symptom }) => symptom),
    excerpt: excerpts.map((trace) => `${trace}\n\t... 0 more\n`).join("\n"),
    lastError: traces.lastError,
  };
}
