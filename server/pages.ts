import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer, type RequestListener } from "node:http";
import { join } from "node:path";
import { SavescopeError } from "../lib/bytes/errors";
import { packageRoot } from "../lib/bytes/own-url";

/** The one page, and its scripts and styles. */
export interface Pages {
  handle: RequestListener;
  /** Its content security policy. */
  policy: string;
}

/** The page is built ahead and holds no data, so its inline scripts are known, and are allowed by their hashes. */
export function policyFor(html: string): string {
  const scripts = [...html.matchAll(/<script[^>]*>([^]*?)<\/script>/g)].map(([, text]) => text).filter(Boolean);
  const hashes = scripts.map((text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`);
  return [
    "default-src 'none'",
    ["script-src 'self'", ...hashes].join(" "),
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join("; ");
}

export async function loadPages(hostname: string, port: number): Promise<Pages> {
  const build = join(packageRoot(), ".next");
  if (!existsSync(join(build, "BUILD_ID"))) {
    const remedy = "Run `npm run build:web` there.";
    throw new SavescopeError({ file: packageRoot(), problem: "the web app has not been built", remedy });
  }
  Object.assign(process.env, { NODE_ENV: "production", NEXT_TELEMETRY_DISABLED: "1" });
  const { default: next } = await import("next");
  // Next.js takes the upgrade requests of its server, past the guards. So it gets one that never listens.
  const app = next({ dev: false, dir: packageRoot(), hostname, port, httpServer: createServer() });
  // It reports on its own settings file, which would stand before our link.
  const { log } = console;
  console.log = () => undefined;
  await app.prepare().finally(() => (console.log = log));
  const handle = app.getRequestHandler();
  return {
    handle: (request, response) => void handle(request, response),
    policy: policyFor(await readFile(join(build, "server", "app", "index.html"), "utf8")),
  };
}
