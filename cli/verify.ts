import type { Command } from "commander";
import { checkCodecs, describeCodecCheck } from "../lib/tables/check-codecs";
import { verifySnapshot } from "../lib/tables/verify";
import { counted } from "../lib/values/counted";
import { placeOfWork, withClusterFlags, type ClusterFlags } from "./cluster";
import { openSource, PATH_HELP, withSourceFlags, type SourceFlags } from "./source";
import { cancellable, EXIT, printLines, progressLine } from "./terminal";

export function registerVerify(program: Command): void {
  const command = program
    .command("verify")
    .description("read everything and report each fault; exit 1 if there is one")
    .argument("<PATH>", PATH_HELP);
  withClusterFlags(withSourceFlags(command)).action(async (path: string, flags: SourceFlags & ClusterFlags) => {
    const snapshot = await openSource(path, flags);
    const place = await placeOfWork(flags, { snapshots: [snapshot] });
    if (!place) return;
    const showProgress = progressLine();
    const { faults, notes, entries } = await cancellable((signal) =>
      verifySnapshot(snapshot, {
        ...place,
        signal,
        onProgress: ({ fraction, rows }) => showProgress(counted(rows, "entry", "entries"), fraction),
      }),
    );
    const checks = flags.codecs === undefined ? [] : await checkCodecs(snapshot);
    faults.push(...checks.filter(({ isFit }) => !isFit).map(describeCodecCheck));
    notes.push(...checks.filter(({ isFit }) => isFit).map(describeCodecCheck));
    const verdict = faults.length === 0 ? "no faults" : counted(faults.length, "fault");
    await printLines([
      ...faults.map((fault) => `Fault: ${fault}`),
      ...notes.map((note) => `Note: ${note}`),
      `Read ${counted(entries, "entry", "entries")} of ${counted(snapshot.operators.length, "operator")}, and found ${verdict}.`,
    ]);
    if (faults.length > 0) process.exitCode = EXIT.no;
  });
}
