// A user is whoever a draft belongs to. It keeps people's work apart, and grants nothing: the token does that.
import { createHash, randomBytes } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { cookieValues, DAY_SECONDS, formatCookie } from "./cookies";
import type { Site } from "./guard";

const COOKIE = "savescope-user";
/** The most that browsers allow. It starts anew with each visit. */
const REMEMBERED_DAYS = 400;

/** Safe as a folder's name, and of no use for posing as that user. */
function userNamed(kind: "browser" | "script", name: string): string {
  return createHash("sha256").update(`${kind} ${name}`).digest("hex").slice(0, 32);
}

export const UNNAMED_SCRIPT = userNamed("script", "");

function browserName(headers: IncomingHttpHeaders): string | undefined {
  return cookieValues(headers, COOKIE).find((value) => /^[0-9a-f]{32}$/.test(value));
}

/** Undefined for a browser that has lost its cookie, which must not fall into a draft that others share. */
export function userOf(headers: IncomingHttpHeaders): string | undefined {
  const [script, browser] = [headers["savescope-user"], browserName(headers)];
  if (typeof script === "string") return userNamed("script", script);
  if (browser !== undefined) return userNamed("browser", browser);
  return headers.origin === undefined && headers["sec-fetch-site"] === undefined ? UNNAMED_SCRIPT : undefined;
}

/** Renews the browser's cookie, or gives it its first. */
export function userCookie(headers: IncomingHttpHeaders, site: Site): string {
  const name = browserName(headers) ?? randomBytes(16).toString("hex");
  return formatCookie(COOKIE, name, REMEMBERED_DAYS * DAY_SECONDS, site);
}
