import { Option, type Command } from "commander";
import { SavescopeError } from "../lib/bytes/errors";
import type { Confidence, Pairing } from "../lib/triage/doctor/index";
import { counted } from "../lib/values/counted";
import { formatJson } from "../lib/values/json";
import { AGAINST_HELP, writeChangeSet } from "./doctor";
import { applyCommand, describeOperator } from "./doctor-report";
import { readInput } from "./input";
import { openSource, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { cancellable, EXIT, print, printLines } from "./terminal";

interface RemapFlags extends SourceFlags {
  against?: string;
  list?: string;
  confidence: Confidence;
  out?: string;
  json?: boolean;
  acceptLoss?: boolean;
}

export function registerRemap(program: Command): void {
  const command = program
    .command("remap")
    .description("give operators new UIDs or hashes in bulk; exit 1 if some state is left with no place")
    .argument("<PATH>", PATH_HELP)
    .option("--against <PATH>", AGAINST_HELP)
    .option("--list <FILE>", "two columns: the old UID or hash, and the new one or (drop); it overrides the pairing")
    .addOption(
      new Option("--confidence <LEAST>", "the pairs to take").choices(["high", "medium", "low"]).default("medium"),
    )
    .option("--out <CHANGES.json>", "write the change set")
    .option("--json", "print it as JSON")
    .option("--accept-loss", "drop what the list drops, and the state that pairs with nothing");
  withSourceFlags(command).action((path: string, flags: RemapFlags) =>
    cancellable((signal) => remap(path, flags, signal)),
  );
}

function describePairing({ pairs, unpairedOld, unpairedNew }: Pairing): string[] {
  return [
    ...pairs.flatMap(({ old, new: next, confidence, reasons }) => [
      describeOperator(old),
      `  ${old.hash === next.hash ? "stays as it is" : `becomes ${[next.hash, next.uid ?? next.name].filter(Boolean).join("  ")}`}`,
      `  ${confidence} confidence: ${reasons.join("; ")}`,
    ]),
    ...unpairedOld.flatMap((operator) => [describeOperator(operator), "  pairs with nothing in the new job"]),
    ...unpairedNew.flatMap((operator) => [describeOperator(operator), "  is new, and starts empty"]),
    "",
  ];
}

async function remap(path: string, flags: RemapFlags, signal: AbortSignal): Promise<void> {
  const { against, list, confidence, out, acceptLoss } = flags;
  if (against === undefined && list === undefined)
    throw new SavescopeError({ problem: "there is nothing to remap by", remedy: "Give --against, --list, or both." });
  const { pairOperators, readPairList, remapChangeSet, targetsOfPairing } = await import("../lib/triage/doctor/index");
  const snapshot = await openSource(path, flags);
  const operators = snapshot.operators.map(({ state }) => state);
  const listed = list === undefined ? [] : readPairList(await readInput(list, snapshot.storage), operators, list);
  const pairing =
    against === undefined ? undefined : await pairOperators(snapshot, await openSource(against, flags), signal);

  const drops = acceptLoss ? (pairing?.unpairedOld ?? []).map(({ hash }) => ({ operator: hash, drop: true })) : [];
  const proposed = [...(pairing ? targetsOfPairing(pairing, confidence) : []), ...drops];
  const targets = [...listed, ...proposed.filter((it) => !listed.some(({ operator }) => operator === it.operator))];
  const moving = pairing?.pairs.filter((pair) => pair.old.hash !== pair.new.hash).map(({ old }) => old) ?? [];
  const left = [...moving, ...(pairing?.unpairedOld ?? [])].filter(
    ({ hash }) => !targets.some((it) => it.operator === hash),
  );
  if (pairing && !flags.json) await printLines(describePairing(pairing));

  const changeSet = remapChangeSet(snapshot, targets, acceptLoss);
  if (out !== undefined) await writeChangeSet(snapshot, changeSet, out, signal);
  if (left.length > 0) process.exitCode = EXIT.no;
  if (flags.json) return void (await print(`${formatJson({ ...pairing, changes: changeSet.changes, left }, "  ")}\n`));
  const count = counted(changeSet.changes.length, "change");
  await printLines([
    ...(pairing ? [] : changeSet.changes.map((change) => formatJson(change))),
    ...left.map((operator) => `Not remapped: ${describeOperator(operator)}`),
    ...(left.length > 0 ? ["Name these in --list, lower --confidence, or drop the unpaired with --accept-loss."] : []),
    ...(out === undefined
      ? [`Add --out CHANGES.json to write ${count}.`]
      : [`Wrote ${count} to ${out}. Make the new savepoint with:`, `  ${applyCommand(out, path, flags)}`]),
  ]);
}
