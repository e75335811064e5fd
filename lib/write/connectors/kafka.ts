import { listNames, SavescopeError } from "../../bytes/errors";
import { decidingSlots, partitionName, removePartitions, slotsOf, type Slot } from "../../connectors/kafka/offsets";
import { NAMED_OFFSETS, type KafkaOffset } from "../../connectors/model";
import type { ConnectorValues } from "../../connectors/values";
import { counted } from "../../values/counted";
import { expectLong } from "../../values/expect";
import type { Value } from "../../values/value";
import { atPath, mismatch } from "../../values/value-error";
import type { Effect } from "../model";

/** With no partition, all of the topic's. With no topic, all. */
export interface Selection {
  topic?: string;
  partition?: number;
}

const HIGHEST_OFFSET = 2n ** 63n - 1n;

function isSelected({ topic, partition }: Selection, slot: { topic: string; partition: number }): boolean {
  return (topic ?? slot.topic) === slot.topic && (partition ?? slot.partition) === slot.partition;
}

function subjectOf({ topic, partition }: Selection): string {
  if (topic === undefined) return "every topic";
  return partition === undefined ? `topic ${topic}` : `partition ${partition} of ${topic}`;
}

function selectedSlots(values: ConnectorValues, selection: Selection): Slot[] {
  if (!values.formats.some(({ kind }) => kind === "kafka-source")) {
    const remedy = "savescope connectors lists the operators that do.";
    throw new SavescopeError({ problem: "this operator holds no state of a Kafka source", remedy });
  }
  if (selection.topic === undefined && selection.partition !== undefined) {
    throw new SavescopeError({ problem: "a partition needs its topic" });
  }
  const all = decidingSlots(slotsOf(values));
  const selected = all.filter((slot) => isSelected(selection, slot));
  if (selected.length > 0) return selected;
  const ofTopic = all.filter(({ topic }) => topic === selection.topic).map(partitionName);
  const remedy =
    ofTopic.length > 0
      ? `It has ${listNames(ofTopic)}.`
      : `Its topics are ${listNames(new Set(all.map(({ topic }) => topic)))}.`;
  throw new SavescopeError({
    problem: `this source has no ${selection.topic === undefined ? "partitions" : subjectOf(selection)}`,
    remedy,
  });
}

function offsetsOf(slots: Slot[]): Value {
  return Object.fromEntries(slots.map((slot) => [partitionName(slot), slot.offset]));
}

/** `next` gives a partition's new offset. Every place that holds one for the partition gets it. */
function moveOffsets(values: ConnectorValues, selection: Selection, next: (slot: Slot) => KafkaOffset): Effect {
  const selected = selectedSlots(values, selection);
  const unheld = selected.filter(({ store }) => !store).map(partitionName);
  const movable = selected.filter(({ store }) => store);
  if (movable.length === 0) {
    const remedy = "Remove it, and the job finds it anew.";
    throw new SavescopeError({ problem: `no reader holds ${subjectOf(selection)}, so it has no offset`, remedy });
  }
  const moved = movable.map((slot) => ({ ...slot, from: slot.offset, offset: next(slot) }));
  for (const { store, offset } of moved) store?.(offset);
  const byName = new Map(moved.map((slot) => [partitionName(slot), slot.offset]));
  for (const slot of slotsOf(values)) {
    const offset = slot.subtask === null ? byName.get(partitionName(slot)) : undefined;
    if (offset !== undefined) slot.store?.(offset);
  }

  const distances = moved.map(({ from, offset }) =>
    typeof from === "bigint" && typeof offset === "bigint" ? offset - from : 0n,
  );
  const [reread, skipped] = [-1n, 1n].map((sign) =>
    distances.reduce((sum, distance) => (distance * sign > 0n ? sum + distance * sign : sum), 0n),
  );
  const pastTheEnd = moved.filter(
    ({ offset, stoppingOffset: end }) => typeof offset === "bigint" && typeof end === "bigint" && offset >= end,
  );
  const warnings = [
    reread > 0n && `The job reads up to ${counted(reread, "record")} again. Its other state has counted them already.`,
    skipped > 0n && `The job skips up to ${counted(skipped, "record")}.`,
    pastTheEnd.length > 0 &&
      `Nothing is left before the stopping offset of ${listNames(pastTheEnd.map(partitionName))}.`,
    unheld.length > 0 && `No reader holds ${listNames(unheld)}, so there is no offset to change.`,
    values.hasUnknownEnumerator && "The enumerator's state is of an unknown layout, and stays as it is.",
  ];
  return {
    subject: `offset${moved.length === 1 ? "" : "s"} of ${subjectOf(selection)}`,
    before: offsetsOf(movable),
    after: offsetsOf(moved),
    warnings: warnings.filter((warning) => warning !== false),
  };
}

function expectOffset(given: Value): KafkaOffset {
  const offset =
    NAMED_OFFSETS.find((name) => name === given) ?? (/^\d+$/.test(String(given)) ? expectLong(given) : undefined);
  if (offset === undefined) throw mismatch(`a whole number from 0 up, or one of ${listNames(NAMED_OFFSETS)},`, given);
  return offset;
}

export function setOffsets(
  values: ConnectorValues,
  { offset: given, ...selection }: Selection & { offset: Value },
): Effect {
  const offset = atPath("offset", () => expectOffset(given));
  return moveOffsets(values, selection, () => offset);
}

export function shiftOffsets(values: ConnectorValues, { by: given, ...selection }: Selection & { by: Value }): Effect {
  const by = atPath("by", () => expectLong(given));
  return moveOffsets(values, selection, (slot) => {
    const { offset } = slot;
    if (typeof offset === "bigint" && offset + by >= 0n && offset + by <= HIGHEST_OFFSET) return offset + by;
    const problem = `the partition ${partitionName(slot)} is at ${offset ?? "no offset"}, which cannot be shifted by ${by}`;
    throw new SavescopeError({ problem, remedy: "Set its offset instead, or shift the other partitions one by one." });
  });
}

export function removeSelection(values: ConnectorValues, selection: Selection): Effect {
  const removed = selectedSlots(values, selection);
  if (values.hasUnknownEnumerator) {
    const problem = "the enumerator's state is of an unknown layout, so it cannot be kept in step with the readers";
    throw new SavescopeError({ problem, remedy: "Use a newer Savescope." });
  }
  removePartitions(values, (split) => isSelected(selection, split));
  const warning = `If the job still subscribes to ${selection.topic}, it finds ${counted(removed.length, "partition")} anew, and may read from the earliest offset.`;
  return { subject: subjectOf(selection), before: offsetsOf(removed), warnings: [warning] };
}
