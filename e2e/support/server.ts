import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import { createInterface } from "node:readline";

export const ROOT = path.resolve(import.meta.dirname, "../..");
export const CLI = path.join(ROOT, "bin/savescope.js");

export interface Server {
  url: string;
  port: number;
  stop(): Promise<void>;
}

/** Runs a Node program that prints its URL once it serves. */
export async function spawnServer(home: string, ...program: string[]): Promise<Server> {
  const env = { ...process.env, SAVESCOPE_HOME: home };
  const child = spawn(process.execPath, program, { cwd: ROOT, env, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  for await (const line of createInterface({ input: child.stdout })) {
    const [url] = /http:\S+/.exec(line) ?? [];
    if (!url) continue;
    child.stdout.resume();
    const stop = async (): Promise<void> => {
      child.kill("SIGTERM");
      await exited;
    };
    return { url, port: Number(new URL(url).port), stop };
  }
  throw new Error("The server ended before it printed its URL.");
}

export function serve(home: string, port = 0, ...paths: string[]): Promise<Server> {
  return spawnServer(home, CLI, "serve", "--port", String(port), ...paths);
}
