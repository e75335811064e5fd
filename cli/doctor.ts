import { InvalidArgumentError, type Command } from "commander";
import { SavescopeError } from "../lib/bytes/errors";
import { resolveLocation } from "../lib/storage/location";
import type { Snapshot } from "../lib/tables/snapshot";
import type { JobText } from "../lib/triage/doctor/lists/job-text";
import { formatJson } from "../lib/values/json";
import type { ChangeSet } from "../lib/write/model";
import { rememberUids } from "../server/known-uids";
import { defaultHome } from "../server/saved-file";
import { applyCommand, describeDiagnosis, describeOperators, describePrescription } from "./doctor-report";
import { inputChunks, readInput } from "./input";
import { expectNoSnapshotFile, writeOutput } from "./output";
import { openSource, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { cancellable, EXIT, print, printError, printLines, printWarning } from "./terminal";

interface DoctorFlags extends SourceFlags {
  error?: string;
  uids?: string;
  names?: string[];
  against?: string;
  flink?: string;
  type?: Record<string, string>;
  class?: Record<string, string>;
  json?: boolean;
  fix?: string;
  pick?: string[];
  acceptLoss?: boolean;
}

export const AGAINST_HELP =
  "a savepoint of the new job, whose operators are paired with these by the shape of their state";

function assignment(form: string): (text: string, earlier?: Record<string, string>) => Record<string, string> {
  return (text, earlier = {}) => {
    const [, name, value] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
    if (value === undefined) throw new InvalidArgumentError(`Give it as ${form}.`);
    return { ...earlier, [name.trim()]: value.trim() };
  };
}

const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

export function registerDoctor(program: Command): void {
  const command = program
    .command("doctor")
    .description("say why a restore fails or would fail, and write a change set that mends it; exit 1 on a cause")
    .argument("<PATH>", PATH_HELP)
    .option("--error <FILE>", "Flink's exception or a whole log, or - for standard input")
    .option("--uids <FILE>", "the new job's UIDs, as a list or as its source code")
    .option("--against <PATH>", AGAINST_HELP)
    .option("--names <FILE>", "UIDs or source code, only to name the operators and list them (repeatable)", repeated)
    .option("--flink <RELEASE>", "the release that is to restore it, such as 2.2")
    .option("--type <STATE=TYPE>", "the new job's type for STATE or OP/STATE (repeatable)", assignment("STATE=TYPE"))
    .option("--class <OLD=NEW>", "the new name of a class that was moved (repeatable)", assignment("OLD=NEW"))
    .option("--json", "print it as JSON")
    .option("--fix <CHANGES.json>", "write the best fix of each cause as a change set")
    .option("--pick <FIX>", "take this fix, such as 1b, in place of the doctor's choice (repeatable)", repeated)
    .option("--accept-loss", "allow fixes that drop state");
  withSourceFlags(command).action((path: string, flags: DoctorFlags) =>
    cancellable((signal) => doctor(path, flags, signal)),
  );
}

export async function writeChangeSet(
  snapshot: Snapshot,
  changeSet: ChangeSet,
  out: string,
  signal: AbortSignal,
): Promise<void> {
  const { formatChangeSet } = await import("../lib/write/change-set");
  async function* text(): AsyncGenerator<string> {
    yield formatChangeSet(changeSet);
  }
  await writeOutput(snapshot, text(), { out, format: "json", signal });
}

async function doctor(path: string, flags: DoctorFlags, signal: AbortSignal): Promise<void> {
  const { fix: out, pick, acceptLoss, names = [] } = flags;
  if ([flags.error, flags.uids, ...names].filter((file) => file === "-").length > 1)
    throw new SavescopeError({ problem: "only one file can come from standard input" });
  if (pick && out === undefined)
    throw new SavescopeError({ problem: "--pick chooses what --fix writes", remedy: "Add --fix CHANGES.json." });
  // Loaded here, so that the commands that only read start without the planner and its libraries.
  const { diagnose, nameOperators, prescribe, readJobText } = await import("../lib/triage/doctor/index");
  const snapshot = await openSource(path, flags);
  const { storage, operators } = snapshot;
  if (out !== undefined) await expectNoSnapshotFile(snapshot, resolveLocation(out));
  const hashes = new Set(operators.map(({ state }) => state.hash));
  const read = async (file: string): Promise<JobText> => readJobText(await readInput(file, storage), hashes, file);
  const named = nameOperators(
    snapshot,
    (await Promise.all(names.map(read))).flatMap(({ strings }) => strings),
  );

  const diagnosis = await diagnose(snapshot, {
    error: flags.error === undefined ? undefined : inputChunks(flags.error, storage),
    uids: flags.uids === undefined ? undefined : await read(flags.uids),
    against: flags.against === undefined ? undefined : await openSource(flags.against, flags),
    flink: flags.flink,
    types: flags.type,
    classes: flags.class,
    signal,
  });
  (await rememberUids(defaultHome(), [...named, ...diagnosis.matchedUids])).forEach(printWarning);
  const prescription = await prescribe(snapshot, diagnosis, { acceptLoss, pick, signal });
  const { changeSet, fixes, writeLosses } = prescription;
  const written = out !== undefined && changeSet ? out : undefined;
  if (written !== undefined && changeSet) await writeChangeSet(snapshot, changeSet, written, signal);

  const isHealthy = diagnosis.findings.every(({ severity }) => severity !== "cause");
  const apply = written === undefined ? undefined : applyCommand(written, path, flags, writeLosses.length > 0);
  const outcome = describePrescription(diagnosis, prescription, out, apply);
  if (flags.json) {
    const fix = written === undefined ? null : { file: written, fixes: fixes.map(({ id }) => id), writeLosses, apply };
    const findings = diagnosis.findings.map((finding) => ({
      ...finding,
      fixes: finding.fixes.map(({ edits: _edits, targets: _targets, ...shown }) => shown),
    }));
    await print(`${formatJson({ healthy: isHealthy, ...diagnosis, findings, fix }, "  ")}\n`);
    if (out !== undefined) outcome.forEach(printError);
  } else {
    const listing = names.length > 0 || flags.uids !== undefined ? describeOperators(diagnosis.operators) : [];
    await printLines([...listing, ...describeDiagnosis(diagnosis), ...outcome]);
  }
  if (!isHealthy) process.exitCode = EXIT.no;
}
