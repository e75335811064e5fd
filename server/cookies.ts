import type { IncomingHttpHeaders } from "node:http";
import type { Site } from "./guard";

export const DAY_SECONDS = 24 * 60 * 60;

/** A name may come several times, set by servers under other paths. The longest path is first. */
export function cookieValues({ cookie = "" }: IncomingHttpHeaders, name: string): string[] {
  const pairs = cookie.split(";").map((pair) => pair.trim());
  return pairs.filter((pair) => pair.startsWith(`${name}=`)).map((pair) => pair.slice(name.length + 1));
}

/** Lax, not Strict: a link from a chat or a ticket must find its reader signed in. */
export function formatCookie(name: string, value: string, seconds: number, { publicUrl }: Site): string {
  const secure = publicUrl?.protocol === "https:" ? "; Secure" : "";
  return `${name}=${value}; Path=${publicUrl?.pathname ?? "/"}; Max-Age=${seconds}; HttpOnly; SameSite=Lax${secure}`;
}
