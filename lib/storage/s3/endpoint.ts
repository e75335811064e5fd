import { SavescopeError } from "../../bytes/errors";

/** A refused endpoint is not repeated in the message, as it may hold a password. */
export function originOf(endpoint: string): string {
  const url = URL.canParse(endpoint) ? new URL(endpoint) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password && !url.search) return url.origin;
  const remedy = "Write it as https://HOST or http://HOST:PORT, with no credentials in it.";
  throw new SavescopeError({ problem: "the S3 endpoint is not valid", remedy });
}
