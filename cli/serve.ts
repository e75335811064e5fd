import { InvalidArgumentError, type Command } from "commander";
import { DEFAULT_PORT } from "../server/protocol";
import { openOptionsOf, withSourceFlags, type SourceFlags } from "./source";

interface ServeFlags extends SourceFlags {
  port?: number;
  host: string;
}

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError("Give a number from 0 to 65535.");
  return Number(text);
}

async function serve(paths: string[], { host, port, ...flags }: ServeFlags): Promise<void> {
  const { startServer } = await import("../server/start");
  const server = await startServer({ ...(await openOptionsOf(flags)), host, port, paths });
  process.stdout.write(`Savescope is at ${server.url}\n`);
  if (!server.isLocal) {
    process.stderr.write("Whoever can reach this address can read and create files as you. There is no login.\n");
  }
  // A write that is cut short must first remove its files.
  const stop = (): void => void server.close().finally(() => process.exit(0));
  process.once("SIGINT", stop).once("SIGTERM", stop);
}

export function registerServe(program: Command): void {
  withSourceFlags(program.command("serve"))
    .description("run the web app")
    .argument("[PATH...]", "savepoints or checkpoints to offer; with none, the bundled example")
    .option("--port <N>", `the port, or 0 for any (default: ${DEFAULT_PORT}, or any if that is taken)`, parsePort)
    .option("--host <H>", "the address to listen on", "127.0.0.1")
    .action(serve);
}
