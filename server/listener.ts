import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { answerRequest, refuse } from "./api";
import { receive, send } from "./exchange";
import { refusalOf } from "./guard";
import { policyFor, type Pages } from "./pages";
import { answerUpload } from "./routes/upload";
import type { Sharing } from "./sharing";
import { Throttle, type Ticket } from "./throttle";
import { TokenCheck } from "./token";
import { userCookie, userOf } from "./users";
import type { Workspace } from "./workspace";

const HEADERS = new Map([
  ["cache-control", "no-store"],
  ["content-security-policy", policyFor("")],
  ["cross-origin-resource-policy", "same-origin"],
  ["referrer-policy", "same-origin"],
  ["x-content-type-options", "nosniff"],
  ["x-frame-options", "DENY"],
]);

/** Next.js has more to offer, such as an image fetcher, and none of that is wanted. */
const ASSET = /^\/(icon\.svg|_next\/static\/[\w./-]+)$/;

const NEEDS_TOKEN = "This server needs its token. Open the link that `savescope serve` printed when it started.";
const NEEDS_COOKIE = "This browser sent no cookie to tell whose draft is meant. Allow cookies, and reload the page.";

export interface ListenerOptions {
  workspace: Workspace;
  sharing: Sharing;
  port: number;
  pages: Promise<Pages>;
  throttle?: Throttle;
}

/** A proxy may strip the public path or pass it on. */
function ownUrl(target: string, prefix: string): URL {
  const url = new URL(`http://localhost${target.startsWith("/") ? "" : "/"}${target}`);
  if (`${url.pathname}/`.startsWith(prefix)) url.pathname = url.pathname.slice(prefix.length - 1);
  return url;
}

/** Every request passes here, through the guards in their order. */
export function createListener(options: ListenerOptions): RequestListener {
  const { workspace, sharing, port, pages, throttle = new Throttle() } = options;
  const tokenCheck = sharing.token === undefined ? undefined : new TokenCheck(sharing.token, sharing, port);
  const prefix = sharing.publicUrl?.pathname ?? "/";

  async function answerRoute(
    request: IncomingMessage,
    response: ServerResponse,
    url: URL,
    ticket: Ticket,
  ): Promise<Response> {
    const user = userOf(request.headers);
    if (user === undefined) return refuse(400, { message: NEEDS_COOKIE });
    if (url.pathname === "/api/upload") return answerUpload(workspace, request, url);
    const received = await receive(request, response, url, ticket);
    if (received instanceof Request) return answerRequest(workspace, received, user);
    if (received.status === 429) response.setHeader("retry-after", "1");
    return refuse(received.status, { message: received.message });
  }

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { headers, method = "", url: target = "/" } = request;
    const url = ownUrl(target, prefix);
    const [isPage, isRoute] = [url.pathname === "/", url.pathname.startsWith("/api/")];
    const deny = async (status: number, message: string): Promise<void> => {
      if (status === 401) response.setHeader("www-authenticate", 'Bearer realm="Savescope"');
      if (status === 429) response.setHeader("retry-after", "1");
      if (isRoute) await send(response, refuse(status, { message }));
      else response.writeHead(status, { "content-type": "text/plain; charset=utf-8" }).end(`${message}\n`);
    };
    const redirect = (): void => void response.writeHead(303, { location: prefix + url.search }).end();

    response.setHeaders(HEADERS);
    if (!["GET", "HEAD", ...(isRoute ? ["POST"] : [])].includes(method))
      return deny(405, `${method} is not used here.`);
    // A load balancer probes under any name, and has no token.
    if (url.pathname === "/api/health") return send(response, Response.json({ status: "ok" }));
    const refusal = refusalOf(headers, url.pathname, sharing);
    if (refusal) return deny(403, refusal);

    const offered = isPage ? url.searchParams.get("token") : null;
    if (offered !== null) {
      if (tokenCheck?.isToken(offered)) response.setHeader("set-cookie", tokenCheck.cookie);
      else if (tokenCheck && !tokenCheck.admits(headers)) return deny(401, `The token is wrong. ${NEEDS_TOKEN}`);
      url.searchParams.delete("token");
      return redirect();
    }
    if (tokenCheck && !tokenCheck.admits(headers)) return deny(401, NEEDS_TOKEN);

    // After the token, so that strangers cannot use up the limits.
    const ticket = throttle.admit();
    if (typeof ticket === "string") return deny(429, ticket);
    response.once("close", ticket.end);

    if (isRoute) return send(response, await answerRoute(request, response, url, ticket));
    if (!isPage && !ASSET.test(url.pathname)) return deny(404, "There is no such page.");
    // The page names all else relative to itself, which takes the slash at the end.
    if (`${target.split("?")[0]}/` === prefix) return redirect();
    const { handle, policy } = await pages;
    if (isPage)
      response.setHeader("content-security-policy", policy).setHeader("set-cookie", userCookie(headers, sharing));
    else response.removeHeader("cache-control");
    request.url = url.pathname;
    handle(request, response);
  }

  return (request, response) => void answer(request, response).catch(() => response.destroy());
}
