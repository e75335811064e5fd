import { listNames } from "../../bytes/errors";
import type { ConnectorValues } from "../values";
import { decidingSlots, partitionName, slotsOf } from "./offsets";

/** Sentences on where the readers and the enumerator disagree. */
export function kafkaWarnings(values: ConnectorValues): string[] {
  const slots = slotsOf(values);
  const readers = slots.filter(({ subtask }) => subtask !== null).map(partitionName);
  const assigned = new Set(
    slots.filter(({ subtask, isAssigned }) => subtask === null && isAssigned).map(partitionName),
  );
  const isCheckable = values.entries.some(({ format }) => format.role === "split") && !values.hasUnknownEnumerator;
  const seen = new Set<string>();
  const findings: [string[], string][] = [
    [
      decidingSlots(slots)
        .filter(({ subtask, isAssigned }) => subtask === null && isAssigned)
        .map(partitionName),
      "The enumerator has assigned these partitions, but no reader holds them, so they are not read again. That is right for a bounded source that has finished them",
    ],
    [
      isCheckable ? readers.filter((name) => !assigned.has(name)) : [],
      "Readers hold these partitions, but the enumerator has not assigned them, so it will hand them out a second time",
    ],
    [readers.filter((name) => seen.has(name) || !seen.add(name)), "These partitions are stored more than once"],
  ];
  return findings.flatMap(([names, text]) => (names.length > 0 ? `${text}: ${listNames(new Set(names))}.` : []));
}
