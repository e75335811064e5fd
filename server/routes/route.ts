import { z } from "zod";
import { SavescopeError } from "../../lib/bytes/errors";
import type { Snapshot } from "../../lib/tables/snapshot";
import type { Value } from "../../lib/values/value";
import type { Draft } from "../draft";
import type { Workspace } from "../workspace";

export interface Context {
  workspace: Workspace;
  /** Whose draft, recents and jobs these are. */
  user: string;
  /** Fires when the browser stops waiting. */
  signal: AbortSignal;
}

export interface SnapshotContext extends Context {
  snapshot: Snapshot;
  draft: Draft;
}

/** It answers with JSON, or with a Response of its own for a download. */
export interface Route<Input, Output> {
  /** A download is a GET with its input in the query. All else is a POST with a JSON body. */
  method: "GET" | "POST";
  answer(input: Input, context: Context): Promise<Output>;
}

/** Input comes from parseJson, so whatever is there is a Value. */
export const valueSchema = z.custom<Value>((value) => value !== undefined, "a value is needed");
export const tableFields = { operator: z.string(), table: z.string() };
export const snapshotFields = z.object({ snapshot: z.string(), sha256: z.string(), codecs: z.string().optional() });

function check<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new SavescopeError({ problem: `the request is not valid at ${path.join(".") || "its root"}: ${message}` });
}

export function route<Schema extends z.ZodType, Output>(
  schema: Schema,
  answer: (input: z.output<Schema>, context: Context) => Promise<Output>,
  method: "GET" | "POST" = "POST",
): Route<z.input<Schema>, Output> {
  return { method, answer: (input, context) => answer(check(schema, input) as z.output<Schema>, context) };
}

/** A route about the open snapshot that the request names. */
export function snapshotRoute<Schema extends z.ZodType, Output>(
  schema: Schema,
  answer: (input: z.output<Schema>, context: SnapshotContext) => Promise<Output>,
  method: "GET" | "POST" = "POST",
): Route<z.input<Schema>, Output> {
  return {
    method,
    async answer(input, context) {
      const checked = check(schema, input) as z.output<Schema>;
      const snapshot = await context.workspace.snapshot(check(snapshotFields, input));
      return answer(checked, { ...context, snapshot, draft: context.workspace.draft(snapshot, context.user) });
    },
  };
}

export function download(name: string, type: string, body: BodyInit): Response {
  const disposition = `attachment; filename="${name.replace(/[^\w.-]+/g, "_")}"`;
  const headers = { "content-type": `${type}; charset=utf-8`, "content-disposition": disposition };
  return new Response(body, { headers });
}
