import { Command, CommanderError } from "commander";
import { SavescopeError } from "../lib/bytes/errors";
import { VERSION } from "../lib/version";
import { letHeapsGrow } from "../lib/work/heap-growth";
import { Cancelled, EXIT, printError } from "./terminal";

const program = new Command("savescope")
  .description("Open an Apache Flink savepoint or checkpoint as a database, edit it, and write a new savepoint.")
  .version(VERSION)
  .showHelpAfterError("Run it with --help to see how it is called.")
  .addHelpText(
    "after",
    "\nExit status: 0 done; 1 the answer is no; 2 the input or the call is wrong, or the work failed.",
  )
  .exitOverride();

/** Only the command that is called is loaded, since loading them all takes longer than looking up a key. */
const COMMANDS = new Map<string, () => Promise<(program: Command) => void>>([
  ["serve", async () => (await import("./serve")).registerServe],
  ["inspect", async () => (await import("./inspect")).registerInspect],
  ["export", async () => (await import("./export")).registerExport],
  ["get", async () => (await import("./get")).registerGet],
  ["sql", async () => (await import("./sql")).registerSql],
  ["sizes", async () => (await import("./sizes")).registerSizes],
  ["diff", async () => (await import("./diff")).registerDiff],
  ["doctor", async () => (await import("./doctor")).registerDoctor],
  ["remap", async () => (await import("./remap")).registerRemap],
  ["connectors", async () => (await import("./connectors")).registerConnectors],
  ["apply", async () => (await import("./apply")).registerApply],
  ["verify", async () => (await import("./verify")).registerVerify],
  ["cluster-jar", async () => (await import("./cluster-jar")).registerClusterJar],
]);
const called = COMMANDS.get(process.argv[2] === "search" ? "sql" : process.argv[2]);
for (const load of called ? [called] : COMMANDS.values()) (await load())(program);
// A server holds more on its heap, and for longer.
if (process.argv[2] !== "serve") letHeapsGrow();

function exitStatusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.wrong;
  if (error instanceof Cancelled) {
    printError("Cancelled. Nothing was written.");
    return EXIT.cancelled;
  }
  if (error instanceof SavescopeError) printError(error.message);
  else if (process.env.SAVESCOPE_DEBUG) console.error(error);
  else printError(`Savescope met a fault of its own: ${String(error)}. Set SAVESCOPE_DEBUG=1 to see where.`);
  return EXIT.wrong;
}

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitStatusOf(error);
}
