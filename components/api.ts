import { formatJson, parseJson } from "@/lib/values/json";
import { formatPath, type ValuePath } from "@/lib/values/value";
import { ValueError } from "@/lib/values/value-error";
import type { RouteInput, RouteName, RouteOutput } from "@/server/api";
import type { Problem } from "@/server/protocol";
import type { StreamEnd } from "@/server/sql-protocol";

const UNREACHABLE = "The server does not answer. Check that `savescope serve` is still running.";

export class ApiError extends Error {
  constructor(
    readonly problem: Problem,
    readonly status = 0,
  ) {
    super(problem.message);
  }
}

async function reaching<T>(work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch {
    throw new ApiError({ message: UNREACHABLE });
  }
}

/** The answer to a request, unless that is a refusal. */
async function post(name: RouteName, input: unknown, signal?: AbortSignal): Promise<Response> {
  const headers = { "content-type": "application/json" };
  const response = await reaching(fetch(`api/${name}`, { method: "POST", headers, body: formatJson(input), signal }));
  const isJson = response.headers.get("content-type")?.includes("json");
  if (isJson && response.ok) return response;
  const text = await reaching(response.text());
  const { problem } = isJson
    ? (parseJson(text) as unknown as { problem: Problem })
    : { problem: { message: `The server answered ${response.status}: ${text.slice(0, 200)}` } };
  throw new ApiError(problem, response.status);
}

export async function call<Name extends RouteName>(
  name: Name,
  input: RouteInput<Name>,
  signal?: AbortSignal,
): Promise<RouteOutput<Name>> {
  const body: unknown = parseJson(await reaching((await post(name, input, signal)).text()));
  return body as RouteOutput<Name>;
}

/** The events of a route that answers with a line of JSON for each. */
export async function* callForEvents<Event>(
  name: RouteName,
  input: unknown,
  signal?: AbortSignal,
): AsyncGenerator<Event> {
  const { body } = await post(name, input, signal);
  const reader = (body as NonNullable<typeof body>).pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let piece = await reaching(reader.read()); !piece.done; piece = await reaching(reader.read())) {
    const lines = piece.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    for (const line of lines.filter(Boolean)) {
      const event = parseJson(line) as unknown as object | StreamEnd;
      if ("problem" in event) throw new ApiError(event.problem);
      if ("done" in event) return;
      yield event as Event;
    }
  }
  throw new ApiError({ message: UNREACHABLE });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Why an edit was refused, without the words that say which change it was. */
export function refusalOf(error: unknown): { reason: string; path: ValuePath } {
  const { reason = messageOf(error), path = [] } =
    error instanceof ApiError ? error.problem : error instanceof ValueError ? error : {};
  const sentence = path.length > 0 ? `At ${formatPath(path)}, ${reason}` : reason[0].toUpperCase() + reason.slice(1);
  return { reason: sentence.endsWith(".") ? sentence : `${sentence}.`, path };
}
