import { z } from "zod";
import { FILE_FORMATS, type FileFormat } from "../../lib/sql/model";
import { formatJson } from "../../lib/values/json";
import { toProblem } from "../problem";
import type { StreamEnd } from "../sql-protocol";
import { download } from "./route";

export const formatSchema = z.enum(FILE_FORMATS);

const MEDIA_TYPES: Record<FileFormat, string> = {
  jsonl: "application/jsonl",
  csv: "text/csv",
  parquet: "application/vnd.apache.parquet",
};
/** A proxy cuts a connection that stays silent. */
const HEARTBEAT_MS = 15_000;

/** Reads the first piece before answering, so that what cannot be read gives an error and not an empty file. */
export async function exportDownload(
  name: string,
  format: FileFormat,
  content: AsyncIterable<string | Uint8Array>,
): Promise<Response> {
  const pieces = content[Symbol.asyncIterator]();
  let first: IteratorResult<string | Uint8Array> | undefined = await pieces.next();
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const piece = first ?? (await pieces.next());
      first = undefined;
      if (piece.done) controller.close();
      else controller.enqueue(typeof piece.value === "string" ? Buffer.from(piece.value) : piece.value);
    },
    cancel: async () => void (await pieces.return?.()),
  });
  return download(`${name}.${format}`, MEDIA_TYPES[format], body);
}

/** Answers at once, with a line of JSON for each event as it happens, and then a StreamEnd. `work` bounds their size. */
export function eventStream<Event>(
  signal: AbortSignal,
  work: (send: (event: Event) => void) => Promise<void>,
): Response {
  let isOpen = true;
  const body = new ReadableStream<Uint8Array>({
    start(controller) {
      const write = (line: string): void => void (isOpen && controller.enqueue(Buffer.from(`${line}\n`)));
      const heartbeat = setInterval(write, HEARTBEAT_MS, "");
      const end = (event: StreamEnd): void => {
        clearInterval(heartbeat);
        write(formatJson(event));
        if (isOpen) controller.close();
      };
      work((event) => write(formatJson(event))).then(
        () => end({ done: true }),
        (error: unknown) =>
          end({ problem: signal.aborted ? { message: "The request was cancelled." } : toProblem(error) }),
      );
    },
    cancel: () => void (isOpen = false),
  });
  const headers = { "content-type": "application/jsonl", "cache-control": "no-store", "x-accel-buffering": "no" };
  return new Response(body, { headers });
}
