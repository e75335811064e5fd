import { decodeTextFile } from "../lib/bytes/text-file";
import { formatJson, parseJson } from "../lib/values/json";
import { statusOf, toProblem } from "./problem";
import type { Problem } from "./protocol";
import { BOOTSTRAP_ROUTES } from "./routes/bootstrap";
import { CODEC_ROUTES } from "./routes/codecs";
import { CONNECTORS_ROUTES } from "./routes/connectors";
import { DOCTOR_ROUTES } from "./routes/doctor";
import { DRAFT_ROUTES } from "./routes/draft";
import { EVOLVE_ROUTES } from "./routes/evolve";
import { FILTER_ROUTES } from "./routes/filter";
import { JOB_ROUTES } from "./routes/jobs";
import { OPEN_ROUTES } from "./routes/open";
import { RETYPE_ROUTES } from "./routes/retype";
import type { Route } from "./routes/route";
import { SAVED_DRAFT_ROUTES } from "./routes/saved-drafts";
import { SQL_ROUTES } from "./routes/sql";
import { TABLE_ROUTES } from "./routes/tables";
import { TRIAGE_ROUTES } from "./routes/triage";
import { WRITE_ROUTES } from "./routes/write";
import { UNNAMED_SCRIPT } from "./users";
import type { Workspace } from "./workspace";

export const ROUTES = {
  ...OPEN_ROUTES,
  ...TABLE_ROUTES,
  ...DRAFT_ROUTES,
  ...SAVED_DRAFT_ROUTES,
  ...WRITE_ROUTES,
  ...JOB_ROUTES,
  ...CODEC_ROUTES,
  ...SQL_ROUTES,
  ...FILTER_ROUTES,
  ...TRIAGE_ROUTES,
  ...EVOLVE_ROUTES,
  ...RETYPE_ROUTES,
  ...BOOTSTRAP_ROUTES,
  ...DOCTOR_ROUTES,
  ...CONNECTORS_ROUTES,
};

export type RouteName = keyof typeof ROUTES;
export type RouteInput<Name extends RouteName> = Parameters<(typeof ROUTES)[Name]["answer"]>[0];
export type RouteOutput<Name extends RouteName> = Awaited<ReturnType<(typeof ROUTES)[Name]["answer"]>>;

function exactJson(body: unknown, status = 200): Response {
  const headers = { "content-type": "application/json", "cache-control": "no-store" };
  return new Response(formatJson(body), { status, headers });
}

export function refuse(status: number, problem: Problem): Response {
  return exactJson({ problem }, status);
}

/** `request.text()` would turn bytes that are not UTF-8 into other characters, in silence. */
async function readJson(request: Request): Promise<unknown> {
  return parseJson(decodeTextFile(new Uint8Array(await request.arrayBuffer())));
}

/** Answers a request for `/api/<route>`. */
export async function answerRequest(workspace: Workspace, request: Request, user = UNNAMED_SCRIPT): Promise<Response> {
  const { pathname, searchParams } = new URL(request.url);
  const name = pathname.slice("/api/".length);
  if (!Object.hasOwn(ROUTES, name)) return refuse(404, { message: `There is no route ${name}.` });
  const route = ROUTES[name as RouteName] as Route<unknown, unknown>;
  if (request.method !== route.method) return refuse(405, { message: `The route ${name} takes ${route.method}.` });
  try {
    const input = route.method === "GET" ? Object.fromEntries(searchParams) : await readJson(request);
    const answer = route.answer(input, { workspace, user, signal: request.signal });
    const output = await (name === "count" ? answer : workspace.counts.pauseFor(answer));
    return output instanceof Response ? output : exactJson(output);
  } catch (error) {
    if (request.signal.aborted) return refuse(499, { message: "The request was cancelled." });
    return refuse(statusOf(error), toProblem(error));
  }
}
