import { readFile } from "node:fs/promises";
import type { Command } from "commander";
import { onDisk } from "../lib/storage/disk-errors";
import type { ServerCluster } from "../server/cluster";
import { resolveLocation } from "../lib/storage/location";
import { DEFAULT_PORT } from "../server/protocol";
import { clusterSettingsOf, isForCluster, withClusterFlags, type ClusterFlags } from "./cluster";
import { openOptionsOf, withSourceFlags, type SourceFlags } from "./source";
import { printWarning } from "./terminal";
import { wholeNumber } from "./whole-number";

interface ServeFlags extends SourceFlags, ClusterFlags {
  port?: number;
  host: string;
  root?: string[];
  readOnly?: boolean;
  publicUrl?: string;
  requireToken?: boolean;
  tokenFile?: string;
}

function addRoot(root: string, earlier: string[] = []): string[] {
  return [...earlier, root];
}

/** No flag takes the token itself, since anyone on the machine can read a command line. */
async function givenToken(file?: string): Promise<string | undefined> {
  return file === undefined
    ? process.env.SAVESCOPE_TOKEN
    : (await onDisk(file, () => readFile(resolveLocation(file), "utf8"))).trim();
}

/** The cluster itself may be down for now. */
async function clusterOf(flags: ClusterFlags): Promise<ServerCluster | undefined> {
  if (!isForCluster(flags)) return undefined;
  const { parseClusterUrl } = await import("../lib/work/cluster/rest");
  return { url: parseClusterUrl(flags.cluster ?? ""), ...clusterSettingsOf(flags) };
}

async function serve(paths: string[], flags: ServeFlags): Promise<void> {
  const { host, port, publicUrl, requireToken } = flags;
  const guards = { roots: flags.root, readOnly: flags.readOnly };
  const sharing = { host, port, publicUrl, requireToken, token: await givenToken(flags.tokenFile) };
  const cluster = await clusterOf(flags);
  const { startServer } = await import("../server/start");
  const server = await startServer({ ...(await openOptionsOf(flags, guards)), ...guards, ...sharing, paths, cluster });
  process.stdout.write(`Savescope is at ${server.url}\n`);
  if (publicUrl !== undefined) process.stdout.write(`It listens for the proxy at ${server.ownUrl}\n`);
  if (server.isShared && !server.url.startsWith("https:")) {
    printWarning("The token and the state cross the network unencrypted. Put a TLS proxy in front, with --public-url.");
  }
  // A write that is cut short must first remove its files.
  const stop = (): void => void server.close().finally(() => process.exit(0));
  process.once("SIGINT", stop).once("SIGTERM", stop);
}

export function registerServe(program: Command): void {
  const command = withSourceFlags(program.command("serve"))
    .description("run the web app")
    .argument("[PATH...]", "savepoints or checkpoints to offer; with none, the bundled example")
    .option(
      "--port <N>",
      `the port, or 0 for any (default: ${DEFAULT_PORT}, or any if that is taken)`,
      wholeNumber(0, 65535),
    )
    .option("--host <H>", "the address to listen on; any but loopback needs --root and a token", "127.0.0.1")
    .option("--root <PATH>", "use only what lies in this folder or S3 prefix (repeatable)", addRoot)
    .option("--read-only", "write no savepoints; edits can still be staged and downloaded")
    .option("--public-url <URL>", "where a reverse proxy shows this server; needs --root and a token")
    .option("--require-token", "demand a token on loopback too")
    .option("--token-file <FILE>", "a file that holds the token (default: SAVESCOPE_TOKEN, or a random one)");
  withClusterFlags(command, { isServer: true }).action(serve);
}
