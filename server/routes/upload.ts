import type { IncomingMessage } from "node:http";
import { AccessError } from "../../lib/storage/errors";
import { refuse } from "../api";
import { statusOf, toProblem } from "../problem";
import type { Workspace } from "../workspace";

/** `POST /api/upload?name=NAME`. Its body is the file, and is streamed, unlike the JSON of the other routes. */
export async function answerUpload(workspace: Workspace, request: IncomingMessage, url: URL): Promise<Response> {
  if (request.method !== "POST") return refuse(405, { message: "The route upload takes POST." });
  try {
    if (workspace.isReadOnly) {
      const remedy = "Give the path of a file that it can read.";
      throw new AccessError({ problem: "this server is read-only, so it takes no upload", remedy });
    }
    workspace.uploads.expectSize(Number(request.headers["content-length"]));
    const body = request.iterator({ destroyOnReturn: false }) as AsyncIterable<Uint8Array>;
    return Response.json({ file: await workspace.uploads.add(url.searchParams.get("name") ?? "upload", body) });
  } catch (error) {
    if (request.readableAborted) return refuse(499, { message: "The request was cancelled." });
    // The rest is let pass, so that the client hears why.
    request.resume();
    return refuse(statusOf(error), toProblem(error));
  }
}
