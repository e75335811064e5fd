import type { KeyedLayout } from "../backends/keyed";
import { FLINK_RELEASES } from "../metadata/metadata";
import { CHECKPOINT_NAME } from "../metadata/path-candidates";
import { declaredKind } from "../metadata/properties";
import { filesSize, operatorSize, stateSize } from "../metadata/streams";
import { locationName } from "../storage/location";
import type { OperatorOutline, SnapshotOutline } from "./model";
import { isMissing, type Operator } from "./operator";
import type { Snapshot } from "./snapshot";

const LAYOUT_NAMES: Record<KeyedLayout, string> = {
  canonical: "canonical",
  heap: "heap",
  rocksdb: "RocksDB",
  forst: "ForSt",
  changelog: "changelog",
};

interface Survey {
  outline: OperatorOutline;
  compressed: boolean;
  warnings: string[];
}

export async function outlineSnapshot(snapshot: Snapshot): Promise<SnapshotOutline> {
  const { metadata, location, identity } = snapshot;
  const surveys = await Promise.all(snapshot.operators.map((operator) => survey(snapshot, operator)));
  const files = await Promise.all(snapshot.operators.map((operator) => operator.files()));
  const declared = declaredKind(metadata);
  const kind = declared === undefined ? null : declared === "checkpoint" ? "checkpoint" : "savepoint";
  const layouts = new Set(surveys.flatMap(({ outline }) => outline.keyedLayout ?? []));
  const isCheckpoint = kind ? kind === "checkpoint" : CHECKPOINT_NAME.test(locationName(location));
  const isNative = !isCheckpoint && [...layouts].some((layout) => layout !== "canonical");
  const backends = [...layouts].map((layout) => LAYOUT_NAMES[layout]).join(" and ");
  return {
    location,
    checkpointId: metadata.checkpointId,
    metadataVersion: metadata.version,
    metadataSha256: identity.metadataSha256,
    flinkReleases: FLINK_RELEASES[metadata.version],
    kind,
    format: [backends, isNative && "native", isCheckpoint ? "checkpoint" : "savepoint"].filter(Boolean).join(" "),
    compressed: surveys.some(({ compressed }) => compressed),
    sizeBytes: snapshot.metadataSize + filesSize(metadata.operators),
    operators: surveys.map(({ outline }) => outline),
    missingFiles: files.flatMap(({ missing }) => missing),
    warnings: [...new Set(surveys.flatMap(({ warnings }) => warnings))],
  };
}

async function survey(snapshot: Snapshot, operator: Operator): Promise<Survey> {
  const { hash, uid, name, parallelism, maxParallelism, finished, subtasks } = operator.state;
  const [keyed, lists, files] = await Promise.all([operator.keyed(), operator.operatorStates(), operator.files()]);
  const keyedSources = [...keyed.sources.values()];
  const faults = [...keyed.errors, ...lists.errors, ...files.damaged].filter((error) => !isMissing(error));
  const isChangelog = subtasks.some(({ managedKeyed }) => managedKeyed?.kind === "changelog");
  const otherState = (["raw-keyed", "raw-operator", "in-flight"] as const).map((kind) => {
    const holders = subtasks.filter(({ index }) => kind !== "raw-keyed" || !keyed.sources.get(index)?.holdsRawTimers);
    return { kind, sizeBytes: holders.reduce((sum, subtask) => sum + stateSize(subtask, kind), 0) };
  });
  return {
    outline: {
      hash,
      uid,
      name,
      parallelism,
      maxParallelism,
      sizeBytes: operatorSize(operator.state),
      keyedLayout: isChangelog ? "changelog" : (keyedSources[0]?.layout ?? null),
      finished,
      finishedSubtasks: subtasks.filter((subtask) => subtask.finished).map(({ index }) => index),
      otherState: otherState.filter(({ sizeBytes }) => sizeBytes > 0),
      partial: faults.length > 0 || files.missing.length > 0,
      tables: (await snapshot.catalog(operator)).map(({ table }) => table.outline),
    },
    compressed: [...keyedSources.map(({ header }) => header), ...lists.sources.values()].some(
      ({ compressed }) => compressed,
    ),
    warnings: faults.map(({ message }) => message),
  };
}
