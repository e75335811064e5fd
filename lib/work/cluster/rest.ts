import { openAsBlob } from "node:fs";
import { basename } from "node:path";
import { SavescopeError } from "../../bytes/errors";
import { TransientError } from "../../storage/errors";
import { explainTrace } from "./failures";

const ANSWER_WITHIN_MS = 30_000;
const NOT_FLINK = "Give the address of the job manager's web page, such as http://HOST:8081.";

/** The job manager has answered that it knows no such thing. */
export class NotKnownError extends SavescopeError {}

interface Request {
  method?: string;
  body?: FormData | object;
  signal?: AbortSignal;
}

/** A refused address is not repeated in the message, as it may hold a password. */
export function parseClusterUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password && !url.search)
    return url.origin + url.pathname.replace(/\/+$/, "");
  const remedy =
    "Write it as http://HOST:8081, with no credentials in it: those go in SAVESCOPE_CLUSTER_AUTHORIZATION.";
  throw new SavescopeError({ problem: "the cluster's address is not valid", remedy });
}

/** Flink's REST API. */
export class Rest {
  readonly url: string;

  constructor(
    url: string,
    private readonly authorization?: string,
  ) {
    this.url = parseClusterUrl(url);
    if (authorization !== undefined && !/^[ -~]+$/.test(authorization)) {
      const remedy = 'Give the value of one header, such as "Bearer TOKEN".';
      throw new SavescopeError({ problem: "the cluster's authorization is not valid", remedy });
    }
  }

  async call<Answer>(path: string, { method = "GET", body, signal }: Request = {}): Promise<Answer> {
    const { url, authorization } = this;
    const isJson = body !== undefined && !(body instanceof FormData);
    const headers = { ...(authorization && { authorization }), ...(isJson && { "content-type": "application/json" }) };
    // An upload or a start may take long, and fetch has its own limit for silence.
    const limits = [...(signal ? [signal] : []), ...(body ? [] : [AbortSignal.timeout(ANSWER_WITHIN_MS)])];
    let status: number, text: string;
    try {
      const sent = isJson ? JSON.stringify(body) : body;
      const response = await fetch(url + path, { method, headers, body: sent, signal: AbortSignal.any(limits) });
      [status, text] = [response.status, await response.text()];
    } catch (error) {
      signal?.throwIfAborted();
      const { name, cause } = error as Error & { cause?: { code?: string; message?: string } };
      const reason = name === "TimeoutError" ? "no answer came" : (cause?.code ?? cause?.message ?? name);
      throw new TransientError({ problem: `the cluster at ${url} cannot be reached (${reason})`, remedy: NOT_FLINK });
    }
    const answer = parsed(text);
    if (status < 300 && answer) return answer as Answer;
    throw this.refusal(status, answer?.errors);
  }

  /** Gives the name under which the job manager keeps it. */
  async upload(jar: string, signal?: AbortSignal): Promise<string> {
    const body = new FormData();
    body.append("jarfile", await openAsBlob(jar, { type: "application/x-java-archive" }), basename(jar));
    const { filename } = await this.call<{ filename: string }>("/jars/upload", { method: "POST", body, signal });
    return filename.replace(/^.*[\\/]/, "");
  }

  notFlink(): SavescopeError {
    return new SavescopeError({ problem: `${this.url} does not answer as a Flink cluster does`, remedy: NOT_FLINK });
  }

  private refusal(status: number, errors?: string[]): Error {
    const problem = `the cluster at ${this.url} answers with status ${status}`;
    if (status === 401 || status === 403)
      return new SavescopeError({
        problem,
        remedy: "Put the header that it asks for in SAVESCOPE_CLUSTER_AUTHORIZATION.",
      });
    if (status === 413)
      return new SavescopeError({ problem, remedy: "Allow uploads of 100 MB in its proxy, or use --cluster-job." });
    if (status > 500) return new TransientError({ problem, remedy: "Try again once its job manager is up." });
    if (!Array.isArray(errors)) return this.notFlink();
    return status === 404 ? new NotKnownError({ problem }) : explainTrace(errors.join("\n"));
  }
}

function parsed(text: string): { errors?: string[] } | undefined {
  try {
    return (JSON.parse(text) as object | null) ?? undefined;
  } catch {
    return undefined;
  }
}
