import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import { createInterface } from "node:readline";

export const ROOT = path.resolve(import.meta.dirname, "../..");
export const CLI = path.join(ROOT, "bin/savescope.js");
export const ENVIRONMENT: NodeJS.ProcessEnv = { ...process.env, SAVESCOPE_TOKEN: undefined };

export interface Server {
  url: string;
  port: number;
  pid: number;
  /** All that it has printed, on either stream. */
  output(): string;
  stop(): Promise<void>;
}

/** Runs a Node program that prints its URL once it serves. */
export async function spawnServer(home: string, program: string[], environment = ENVIRONMENT): Promise<Server> {
  const env = { ...environment, SAVESCOPE_HOME: home };
  const child = spawn(process.execPath, program, { cwd: ROOT, env, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += String(text)));
  child.stderr.pipe(process.stderr);
  const exited = once(child, "exit");
  for await (const line of createInterface({ input: child.stdout })) {
    const [url] = /https?:\S+/.exec(line) ?? [];
    if (!url) continue;
    child.stdout.resume();
    const stop = async (): Promise<void> => {
      child.kill("SIGTERM");
      await exited;
    };
    return { url, port: Number(new URL(url).port), pid: child.pid as number, output: () => output, stop };
  }
  throw new Error("The server ended before it printed its URL.");
}

export function serve(home: string, port = 0, ...parts: string[]): Promise<Server> {
  return spawnServer(home, [CLI, "serve", "--port", String(port), ...parts]);
}
