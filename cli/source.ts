import { InvalidArgumentError, type Command } from "commander";
import type { PathMapping } from "../lib/metadata/path-candidates";
import { openSnapshot, type Snapshot } from "../lib/tables/snapshot";
import { printError } from "./terminal";

export const PATH_HELP = "a savepoint or chk-N folder, its _metadata, or a job's checkpoint folder";
export const OPERATOR_HELP = "the operator's UID or 32-digit hash";

export interface SourceFlags {
  map?: PathMapping[];
  codecs?: string;
}

function addMapping(text: string, earlier: PathMapping[] = []): PathMapping[] {
  // An old path may hold "=" itself, as in date=2024-01-01. The new one most likely starts like a path.
  const at = /=(?=[/~.]|[a-z][a-z0-9]*:)/i.exec(text)?.index ?? text.lastIndexOf("=");
  if (at <= 0 || at === text.length - 1) throw new InvalidArgumentError("Give it as OLD=NEW.");
  return [...earlier, { from: text.slice(0, at), to: text.slice(at + 1) }];
}

/** The flags of every command that opens a snapshot. */
export function withSourceFlags(command: Command): Command {
  return command
    .option("--map <OLD=NEW>", "files that _metadata places under OLD are now under NEW (repeatable)", addMapping)
    .option("--codecs <FILE>", "a plug-in or settings file for types that the snapshot does not describe");
}

export async function openSource(path: string, flags: SourceFlags): Promise<Snapshot> {
  const codecs =
    flags.codecs === undefined ? undefined : await (await import("../lib/codecs/custom/load")).loadCodecs(flags.codecs);
  const snapshot = await openSnapshot(path, { pathMap: flags.map, codecs });
  if (snapshot.notice) printError(snapshot.notice);
  return snapshot;
}
