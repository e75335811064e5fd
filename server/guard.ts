import type { IncomingHttpHeaders } from "node:http";
import { isIP } from "node:net";
import { hostname } from "node:os";

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|::1)$/i;

export function isLoopback(host: string): boolean {
  return LOOPBACK.test(host);
}

export function isWildcard(host: string): boolean {
  return host === "0.0.0.0" || host === "::";
}

/** Any port will do, so that tunnels work: a page that rebinds its DNS name to us still sends that name. */
function isOwnHost(header: string, listening: string): boolean {
  const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/.exec(header.toLowerCase()) ?? [];
  const name = bracketed ?? plain;
  if (name === undefined) return false;
  if (name === listening.toLowerCase() || isLoopback(name)) return true;
  return isWildcard(listening) && (isIP(name) !== 0 || name === hostname().toLowerCase());
}

/** Why a request is refused, if it is. Without this, any web page could have the browser read files through us. */
export function refusalOf(headers: IncomingHttpHeaders, path: string, listening: string): string | undefined {
  const { host = "", origin, "sec-fetch-site": site } = headers;
  if (!isOwnHost(host, listening)) return "This server does not answer to that host name. Start it with --host NAME.";
  if (origin !== undefined && origin.toLowerCase() !== `http://${host.toLowerCase()}`) {
    return "This server does not answer requests from other sites.";
  }
  // Browsers send no Origin with a plain GET. Other sites may link to the page, but not embed it or reach the rest.
  const isLinkToPage = path.split("?")[0] === "/" && headers["sec-fetch-dest"] === "document";
  if ((site === "cross-site" || site === "same-site") && !isLinkToPage) {
    return "This server does not answer requests from other sites.";
  }
  return undefined;
}
