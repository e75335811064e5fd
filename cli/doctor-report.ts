import type { Diagnosis, Finding, Fix, NamedOperator, Prescription } from "../lib/triage/doctor/index";
import { counted } from "../lib/values/counted";
import { unquoted } from "../lib/storage/location";
import { shellWord } from "../lib/values/shell-word";
import type { SourceFlags } from "./source";

const WIDTH = 110;
const SUBJECTS_SHOWN = 12;
const SEVERITIES = { cause: "Cause", warning: "Warning", note: "Note" };

/** Only on a terminal, so that a sentence stays on one line for grep. */
function indented(indent: string, text: string): string[] {
  const width = process.stdout.isTTY ? Math.max(40, Math.min(process.stdout.columns, WIDTH) - indent.length) : Infinity;
  return text.split("\n").flatMap((paragraph) => {
    const lines = [""];
    for (const word of paragraph.split(" ")) {
      const line = lines[lines.length - 1];
      if (line !== "" && line.length + word.length >= width) lines.push(word);
      else lines[lines.length - 1] = line === "" ? word : `${line} ${word}`;
    }
    return lines.map((line) => indent + line);
  });
}

export function describeOperator({ hash, uid, name, description }: NamedOperator): string {
  return [hash, uid ?? name, `(${description})`].filter(Boolean).join("  ");
}

export function describeOperators(operators: NamedOperator[]): string[] {
  const shown = operators.filter(({ hasState, uid }) => hasState || uid !== null);
  return ["Operators:", ...shown.map((operator) => `  ${describeOperator(operator)}`), ""];
}

function describeFix({ id, title, loses, isGuess, refusal, isChecked, warnings, writeLosses }: Fix): string[] {
  const consequences =
    refusal === undefined
      ? [
          loses === undefined ? "Keeps all state." : `Loses: ${loses}`,
          ...warnings,
          ...(isChecked ? [] : ["The state is large, so its values are checked only when this is written."]),
          ...writeLosses.slice(0, 3).map((loss) => `Any write loses: ${loss}`),
        ]
      : [`Not possible: ${refusal}`];
  return [
    `   Fix ${id}${isGuess ? " (a guess)" : ""}: ${title}.`,
    ...consequences.flatMap((text) => indented("      ", text)),
  ];
}

function describeQuestion({ question }: Finding): string[] {
  if (!question) return [];
  if (question.about === "job")
    return [
      "To keep the state, give the new job's UIDs or code with --uids FILE, or a savepoint of it with --against PATH.",
    ];
  if (question.about === "class")
    return [`If it was moved, give its new name: --class ${shellWord(`${question.className}=NEW`)}.`];
  return [
    `To keep the state, give its new type: --type ${shellWord(`${question.states[0]}=TYPE`)}, or a savepoint of the new job with --against PATH.`,
  ];
}

function describeFinding(finding: Finding): string[] {
  const { number, severity, title, explanation, evidence, subjects, advice, fixes } = finding;
  const details = [
    ...subjects
      .slice(0, SUBJECTS_SHOWN)
      .map(
        ({ operator, state }) =>
          `${state === undefined ? "Operator" : `State "${state}" of`} ${describeOperator(operator)}`,
      ),
    explanation,
    ...(evidence === undefined ? [] : [`Flink said: ${evidence}`]),
    ...describeQuestion(finding),
  ];
  return [
    `${number}. ${SEVERITIES[severity]}: ${title}`,
    ...details.flatMap((text) => indented("   ", text)),
    ...fixes.flatMap(describeFix),
    ...advice.flatMap((text) => indented("   ", `${fixes.length > 0 ? "Or: " : ""}${text}`)),
    "",
  ];
}

export function describeDiagnosis({ findings }: Diagnosis): string[] {
  const [causes, warnings] = ["cause", "warning"].map(
    (it) => findings.filter(({ severity }) => severity === it).length,
  );
  const verdict = causes > 0 ? `Found ${counted(causes, "cause")}` : "Found nothing that stops a restore";
  return [
    ...findings.flatMap(describeFinding),
    `${verdict}${warnings > 0 ? `, and ${counted(warnings, "warning")}` : ""}.`,
  ];
}

export function applyCommand(file: string, path: string, given: SourceFlags, isLossy = false): string {
  const settings = {
    "--codecs": given.codecs,
    "--s3-endpoint": given.s3Endpoint,
    "--s3-region": given.s3Region,
    "--s3-profile": given.s3Profile,
    "--s3-sse": given.s3Sse,
    "--s3-sse-kms-key-id": given.s3SseKmsKeyId,
  };
  const flags = [
    ...(given.map ?? []).flatMap(({ from, to }) => ["--map", `${from}=${to}`]),
    ...Object.entries(settings).flatMap(([flag, value]) => (value === undefined ? [] : [flag, value])),
    ...(isLossy ? ["--accept-loss"] : []),
  ];
  return ["savescope", "apply", unquoted(file), "--from", unquoted(path), "--to", "NEW_PATH", ...flags]
    .map(shellWord)
    .join(" ");
}

const UNMENDED = {
  "needs-loss": "can only be mended by dropping state, which needs --accept-loss",
  "needs-choice": "has no fix that the doctor is sure of. Choose one with --pick",
  "no-fix": "has no fix that Savescope can write",
};

/** `out` is where the fix was to go, and `apply` the command that takes it, if it was written. */
export function describePrescription(
  { findings }: Diagnosis,
  { fixes, unmended }: Prescription,
  out?: string,
  apply?: string,
): string[] {
  const left = unmended.map(({ finding, reason }) => `Cause ${finding.number} ${UNMENDED[reason]}.`);
  const ids = `${fixes.length === 1 ? "fix" : "fixes"} ${fixes.map(({ id }) => id).join(", ")}`;
  if (apply !== undefined) return [...left, `Wrote ${ids} to ${out}. Make the new savepoint with:`, `  ${apply}`];
  if (out !== undefined) return [...left, `Nothing was written to ${out}.`];
  const hasCause = findings.some(({ severity }) => severity === "cause");
  return [
    ...left,
    ...(hasCause && fixes.length > 0 ? [`Add --fix CHANGES.json to write ${ids} as a change set.`] : []),
  ];
}
