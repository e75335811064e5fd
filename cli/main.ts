import { Command, CommanderError } from "commander";
import { SavescopeError } from "../lib/bytes/errors";
import { VERSION } from "../lib/version";
import { registerApply } from "./apply";
import { registerConnectors } from "./connectors";
import { registerDiff } from "./diff";
import { registerDoctor } from "./doctor";
import { registerExport } from "./export";
import { registerGet } from "./get";
import { registerInspect } from "./inspect";
import { registerRemap } from "./remap";
import { registerServe } from "./serve";
import { registerSizes } from "./sizes";
import { registerSql } from "./sql";
import { Cancelled, EXIT, printError } from "./terminal";
import { registerVerify } from "./verify";

const program = new Command("savescope")
  .description("Open an Apache Flink savepoint or checkpoint as a database, edit it, and write a new savepoint.")
  .version(VERSION)
  .showHelpAfterError("Run it with --help to see how it is called.")
  .addHelpText("after", "\nExit status: 0 done; 1 the answer is no; 2 the input or the call is wrong.")
  .exitOverride();
const COMMANDS = [
  registerServe,
  registerInspect,
  registerExport,
  registerGet,
  registerSql,
  registerSizes,
  registerDiff,
  registerDoctor,
  registerRemap,
  registerConnectors,
  registerApply,
  registerVerify,
];
for (const register of COMMANDS) register(program);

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
