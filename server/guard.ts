import type { IncomingHttpHeaders } from "node:http";
import { isIP } from "node:net";
import { hostname } from "node:os";

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|::1)$/i;
const OTHER_SITE = "This server does not answer requests from other sites.";

/** The names under which the server is reached. */
export interface Site {
  /** The address that it listens on. */
  host: string;
  /** Where a reverse proxy shows it. The path ends with a slash. */
  publicUrl?: URL;
}

export function isLoopback(host: string): boolean {
  return LOOPBACK.test(host);
}

export function isWildcard(host: string): boolean {
  return host === "0.0.0.0" || host === "::";
}

/** Any port will do, so that tunnels work: a page that rebinds its DNS name to us still sends that name. */
function nameIn(header: string): string | undefined {
  const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/.exec(header.toLowerCase()) ?? [];
  return bracketed ?? plain;
}

function isOwnName(name: string, listening: string): boolean {
  if (name === listening.toLowerCase() || isLoopback(name)) return true;
  return isWildcard(listening) && (isIP(name) !== 0 || name === hostname().toLowerCase());
}

/** Why a request is refused, if it is. Without this, any web page could have the browser read files through us. */
export function refusalOf(headers: IncomingHttpHeaders, path: string, site: Site): string | undefined {
  const { host = "", origin, "sec-fetch-site": relation } = headers;
  const name = nameIn(host);
  const isDirect = name !== undefined && isOwnName(name, site.host);
  // A proxy either passes the public name on, or puts ours in its place.
  const isProxied = name !== undefined && name === nameIn(site.publicUrl?.host ?? "");
  if (!isDirect && !isProxied) {
    return "This server does not answer to that host name. Start it with --host NAME, or --public-url URL.";
  }
  const origins = [site.publicUrl?.origin, isDirect && `http://${host.toLowerCase()}`];
  if (origin !== undefined && !origins.includes(origin.toLowerCase())) return OTHER_SITE;
  // Browsers send no Origin with a plain GET. Other sites may link to the page, but not embed it or reach the rest.
  const isLinkToPage = path === "/" && headers["sec-fetch-dest"] === "document";
  return (relation === "cross-site" || relation === "same-site") && !isLinkToPage ? OTHER_SITE : undefined;
}
