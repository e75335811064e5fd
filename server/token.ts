import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { cookieValues, DAY_SECONDS, formatCookie } from "./cookies";
import type { Site } from "./guard";

const SIGNED_IN_DAYS = 30;

/** Digests have one length, so the time taken tells nothing of either text. */
function isSame(given: string, secret: string): boolean {
  const [left, right] = [given, secret].map((text) => createHash("sha256").update(text).digest());
  return timingSafeEqual(left, right);
}

/** Knows the token, and the cookie that a browser gets for it. */
export class TokenCheck {
  readonly cookie: string;
  private readonly cookieName: string;
  private readonly cookieValue: string;

  constructor(
    private readonly token: string,
    site: Site,
    port: number,
  ) {
    // Browsers share cookies between the ports of a host, and two servers must not sign each other's users out.
    this.cookieName = `savescope-access-${site.publicUrl ? site.publicUrl.port || "proxy" : port}`;
    this.cookieValue = createHmac("sha256", token).update("savescope cookie").digest("hex");
    this.cookie = formatCookie(this.cookieName, this.cookieValue, SIGNED_IN_DAYS * DAY_SECONDS, site);
  }

  isToken(given: string): boolean {
    return isSame(given, this.token);
  }

  admits(headers: IncomingHttpHeaders): boolean {
    const bearer = /^Bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
    if (bearer !== undefined && this.isToken(bearer)) return true;
    return cookieValues(headers, this.cookieName).some((value) => isSame(value, this.cookieValue));
  }
}
