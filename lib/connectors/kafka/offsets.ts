import { NAMED_OFFSETS, type KafkaOffset, type KafkaPartition } from "../model";
import type { ConnectorValues } from "../values";
import { LEGACY_MARKERS, LEGACY_UNSET, type LegacyOffset } from "./legacy-source";
import { enumeratedSplits, SPLIT_MARKERS, type Enumerator, type Split } from "./source";

type Markers = Record<(typeof NAMED_OFFSETS)[number], bigint>;

/** One place where a partition is stored: with a reader, or with the enumerator. */
export interface Slot extends KafkaPartition {
  /** The enumerator takes it that a reader has the partition. */
  isAssigned: boolean;
  /** Absent where this place has no room for an offset. */
  store?(offset: KafkaOffset): void;
}

export function partitionName({ topic, partition }: { topic: string; partition: number }): string {
  return `${topic}-${partition}`;
}

function named(stored: bigint | null | undefined, markers: Markers): KafkaOffset | null {
  return NAMED_OFFSETS.find((name) => markers[name] === stored) ?? stored ?? null;
}

function splitSlot(split: Split & { status?: string }, subtask: number | null): Slot {
  const offset = named(split.offset, SPLIT_MARKERS);
  const store = (next: KafkaOffset): void => {
    split.offset = typeof next === "string" ? SPLIT_MARKERS[next] : next;
  };
  return {
    topic: split.topic,
    partition: split.partition,
    offset,
    stoppingOffset: named(split.stoppingOffset, SPLIT_MARKERS),
    subtask,
    isAssigned: split.status !== "unassigned",
    store: offset === null ? undefined : store,
  };
}

function legacySlot(entry: LegacyOffset, subtask: number | null): Slot {
  const lastRead = entry.f1 === LEGACY_UNSET ? null : named(entry.f1, LEGACY_MARKERS);
  return {
    topic: entry.f0.topic,
    partition: entry.f0.partition,
    offset: typeof lastRead === "bigint" ? lastRead + 1n : lastRead,
    stoppingOffset: null,
    subtask,
    isAssigned: true,
    store(next) {
      entry.f1 = typeof next === "string" ? LEGACY_MARKERS[next] : next - 1n;
    },
  };
}

export function slotsOf({ entries }: ConnectorValues): Slot[] {
  return entries.flatMap(({ format: { kind, role }, value, subtask }) => {
    if (kind !== "kafka-source") return [];
    if (role === "enumerator") return enumeratedSplits(value as Enumerator).map((split) => splitSlot(split, null));
    return role === "split" ? splitSlot(value as Split, subtask) : legacySlot(value as LegacyOffset, subtask);
  });
}

/** The slots that decide where reading goes on: the readers', and the enumerator's where no reader has the partition. */
export function decidingSlots(slots: Slot[]): Slot[] {
  const held = new Set(slots.filter(({ subtask }) => subtask !== null).map(partitionName));
  return slots
    .filter((slot) => slot.subtask !== null || !held.has(partitionName(slot)))
    .map((slot) => (slot.subtask === null && slot.isAssigned ? { ...slot, offset: null, store: undefined } : slot))
    .sort((a, b) => a.topic.localeCompare(b.topic, "en") || a.partition - b.partition);
}

export function shownPartition({ topic, partition, offset, stoppingOffset, subtask }: Slot): KafkaPartition {
  return { topic, partition, offset, stoppingOffset, subtask };
}

/** Takes partitions from the readers and from the enumerator. */
export function removePartitions(values: ConnectorValues, isChosen: (split: Split) => boolean): void {
  const stays = (split: Split): boolean => !isChosen(split);
  values.entries = values.entries.filter(({ format: { kind, role }, value }) => {
    if (kind !== "kafka-source") return true;
    if (role !== "enumerator") return stays(role === "split" ? (value as Split) : (value as LegacyOffset).f0);
    const enumerator = value as Enumerator;
    if (enumerator.partitions) enumerator.partitions = enumerator.partitions.filter(stays);
    for (const reader of enumerator.readers ?? []) reader.splits = reader.splits.filter(stays);
    return true;
  });
}
