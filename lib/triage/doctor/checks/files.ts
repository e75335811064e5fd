import { listNames } from "../../../bytes/errors";
import { FLINK_RELEASES } from "../../../metadata/metadata";
import { isMissing } from "../../../tables/operator";
import { formatByteSize } from "../../../values/byte-size";
import { counted } from "../../../values/counted";
import { dropOperators, otherSnapshot, REWRITE, symptomsOfKind, type Case, type Suspicion } from "../case";
import { fileName, namedFiles, wholeSiblings } from "./folder";

const FILES_SHOWN = 5;

function listed(lines: string[]): string {
  const more = lines.length > FILES_SHOWN ? [`And ${lines.length - FILES_SHOWN} more.`] : [];
  return [...lines.slice(0, FILES_SHOWN), ...more].join("\n");
}

async function siblingAdvice({ snapshot }: Case): Promise<string[]> {
  const whole = await wholeSiblings(snapshot);
  return whole.length > 0
    ? [`Restore from another checkpoint of this job. These have all their files: ${listNames(whole)}.`]
    : [];
}

export async function missingFiles(given: Case): Promise<Suspicion[]> {
  const { snapshot } = given;
  const checks = await Promise.all(
    snapshot.operators.map(async (operator) => ({ operator, ...(await operator.files()) })),
  );
  const subjects = checks.filter(({ missing }) => missing.length > 0).map(({ operator }) => ({ operator }));
  const missing = checks.flatMap((check) => check.missing);
  if (missing.length === 0) return [];
  const size = formatByteSize(missing.reduce((sum, file) => sum + file.size, 0));
  const { evidence } = symptomsOfKind(given, "missing-file").findLast(({ isRestoring }) => isRestoring) ?? {};
  return [
    {
      kind: "missing-file",
      severity: "cause",
      title: `${counted(missing.length, "file")} of the snapshot ${missing.length === 1 ? "is" : "are"} missing`,
      explanation: `_metadata names files that are not there: a copy was not finished, or a clean-up removed them.\n${listed(missing.map(({ path, held }) => `${path} held ${held}.`))}`,
      evidence,
      subjects,
      advice: [
        "If a backup or the bucket's old versions have them, copy them beside _metadata, or say where they are with --map OLD=NEW.",
        ...(await siblingAdvice(given)),
      ],
      remedies: [
        {
          title: "Write a savepoint of what remains",
          loses: `What those files held (${size}). Without one of RocksDB's files, older values and deleted keys can come back.`,
        },
        { ...dropOperators(subjects.map(({ operator }) => operator)), isOptional: true },
      ],
    },
  ];
}

export async function damagedFiles(given: Case): Promise<Suspicion[]> {
  const checks = await Promise.all(
    given.snapshot.operators.map(async (operator) => {
      const [files, keyed, lists] = [await operator.files(), await operator.keyed(), await operator.operatorStates()];
      const unread = [...keyed.errors, ...lists.errors].filter((error) => !isMissing(error));
      return { operator, isCut: files.damaged.length > 0, faults: [...files.damaged, ...unread] };
    }),
  );
  const faulty = checks.filter(({ faults }) => faults.length > 0);
  if (faulty.length === 0) return [];
  const isCut = faulty.some((check) => check.isCut);
  return [
    {
      kind: "damaged-file",
      // What Savescope cannot parse, Flink still may.
      severity: isCut ? "cause" : "warning",
      title: isCut ? "Files of the snapshot are not of the size that _metadata records" : "Some state cannot be read",
      explanation: listed([...new Set(faulty.flatMap(({ faults }) => faults.map(({ message }) => message)))]),
      subjects: faulty.map(({ operator }) => ({ operator })),
      advice: ["Copy the files again from where Flink wrote them.", ...(await siblingAdvice(given))],
      remedies: [{ ...dropOperators(faulty.map(({ operator }) => operator)), isOptional: !isCut }],
    },
  ];
}

/** Flink missed a file that Savescope finds. */
export async function misplacedFiles(given: Case): Promise<Suspicion[]> {
  const { snapshot } = given;
  const files = namedFiles(snapshot.metadata);
  const { missingFiles: missing } = await snapshot.outline();
  const suspicions: Suspicion[] = [];
  for (const { path = "", evidence, isRestoring } of symptomsOfKind(given, "missing-file")) {
    const file = files.find((it) => `${path} ${evidence}`.includes(fileName(it.path)));
    if (!file && isRestoring && missing.length === 0)
      suspicions.push(otherSnapshot(evidence, `the file ${path}`.trim()));
    if (!file || missing.some((it) => it.path === file.path)) continue;
    suspicions.push({
      kind: "missing-file",
      severity: "cause",
      title: "Flink looks for the snapshot's files in another place than where they are",
      explanation: file.isAbsolute
        ? `A checkpoint names its files by absolute path, such as ${file.path}, so it cannot be moved or copied. Savescope finds that file near ${snapshot.location}, where Flink does not look.`
        : `${fileName(file.path)} is in ${snapshot.location}, but not where Flink looked. Either the copy that the job restores is not whole, or a task manager cannot see the folder.`,
      evidence,
      subjects: [{ operator: snapshot.operator(file.operator) }],
      advice: [
        file.isAbsolute
          ? "Put the files back at their old paths."
          : "Copy the whole folder to storage that every task manager can read.",
      ],
      remedies: [REWRITE],
    });
  }
  const causes = suspicions.filter(({ severity }) => severity === "cause");
  return (causes.length > 0 ? causes : suspicions).slice(-1);
}

/** Flink failed before it read a single operator. */
export function unopenedSnapshot(given: Case): Suspicion[] {
  const { location, metadata } = given.snapshot;
  return symptomsOfKind(given, "missing-snapshot", "newer-metadata").map((symptom): Suspicion => {
    const { evidence } = symptom;
    if (symptom.kind === "missing-snapshot") {
      return {
        kind: "wrong-path",
        severity: "cause",
        title: "The job was given a path that holds no snapshot",
        explanation: `Flink finds no _metadata at ${symptom.path}. The path must be the savepoint's own folder or a chk-N folder, and the job manager must be able to see it.`,
        evidence,
        advice: [`${location} has a _metadata. Restore from there, or from a copy that the cluster can read.`],
      };
    }
    if (symptom.version !== metadata.version) return otherSnapshot(evidence, `metadata version ${symptom.version}`);
    return {
      kind: "newer-flink",
      severity: "cause",
      title: "A newer Flink wrote this snapshot",
      explanation: `Its _metadata is of version ${metadata.version}, which Flink ${FLINK_RELEASES[metadata.version]} writes. The release that tried to restore it is older, and knows only earlier versions.`,
      evidence,
      advice: [
        "Restore a savepoint from before the upgrade, or stay on the newer release.",
        'Within one major release, a change set with "flink" set to the older release writes metadata that it reads.',
      ],
    };
  });
}
