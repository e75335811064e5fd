import { randomBytes } from "node:crypto";
import { SavescopeError } from "../lib/bytes/errors";
import { isLoopback, type Site } from "./guard";

const GOOD_TOKEN = /^[!-~]{16,512}$/;

export interface SharingOptions {
  host: string;
  publicUrl?: string;
  roots?: string[];
  token?: string;
  /** Demands a token on loopback too. */
  requireToken?: boolean;
}

/** Who is let in. */
export interface Sharing extends Site {
  token?: string;
  /** Other machines may reach the server, directly or through a proxy. */
  isShared: boolean;
}

function parsePublicUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // The path goes into cookies as it is.
  const isPlain = url && url.href === url.origin + url.pathname && /^(\/[\w.~@%+-]+)*\/?$/.test(url.pathname);
  if (!url || !isPlain || !/^https?:$/.test(url.protocol) || /^\/(api|_next)(\/|$)/.test(url.pathname)) {
    const remedy = "Write it like https://ops.example/savescope/, with no query, and no /api or /_next at its start.";
    throw new SavescopeError({ problem: "--public-url is not a plain http or https address", remedy });
  }
  return new URL(url.href.replace(/\/?$/, "/"));
}

/** Refuses settings that would open the whole machine to others. A shared server always has a token. */
export function settleSharing({ host, publicUrl, roots = [], token, requireToken }: SharingOptions): Sharing {
  const site = { host, publicUrl: publicUrl === undefined ? undefined : parsePublicUrl(publicUrl) };
  const isShared = !isLoopback(host) || publicUrl !== undefined;
  if (isShared && roots.length === 0) {
    const problem = "a server that other machines can reach must be confined to roots";
    throw new SavescopeError({ problem, remedy: "Add --root PATH for each folder or S3 prefix that it may use." });
  }
  if (token !== undefined && !GOOD_TOKEN.test(token)) {
    const problem = "the token must be 16 to 512 ASCII characters, with no spaces";
    throw new SavescopeError({
      problem,
      remedy: 'Make one with "openssl rand -hex 24", or give none for a random one.',
    });
  }
  return {
    ...site,
    isShared,
    token: token ?? (isShared || requireToken ? randomBytes(24).toString("hex") : undefined),
  };
}
