import { formatJson, parseJson } from "@/lib/values/json";
import { formatPath, type ValuePath } from "@/lib/values/value";
import { ValueError } from "@/lib/values/value-error";
import type { RouteInput, RouteName, RouteOutput } from "@/server/api";
import type { Problem } from "@/server/protocol";

const UNREACHABLE = "The server does not answer. Check that `savescope serve` is still running.";

export class ApiError extends Error {
  constructor(
    readonly problem: Problem,
    readonly status = 0,
  ) {
    super(problem.message);
  }
}

export async function call<Name extends RouteName>(
  name: Name,
  input: RouteInput<Name>,
  signal?: AbortSignal,
): Promise<RouteOutput<Name>> {
  let response: Response;
  let text: string;
  try {
    const headers = { "content-type": "application/json" };
    response = await fetch(`api/${name}`, { method: "POST", headers, body: formatJson(input), signal });
    text = await response.text();
  } catch {
    throw new ApiError({ message: UNREACHABLE });
  }
  if (!response.headers.get("content-type")?.includes("json")) {
    throw new ApiError({ message: `The server answered ${response.status}: ${text.slice(0, 200)}` }, response.status);
  }
  const body: unknown = parseJson(text);
  if (!response.ok) throw new ApiError((body as { problem: Problem }).problem, response.status);
  return body as RouteOutput<Name>;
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
