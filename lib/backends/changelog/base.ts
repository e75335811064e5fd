import { equalBytes } from "../../bytes/bytes";
import type { ChangelogHandle, KeyedHandle, KeyGroupsHandle, OperatorState } from "../../metadata/model";
import { enrolState, haveSameSerializers, holdsKeyGroup } from "../combine";
import type { KeyedSource } from "../keyed";
import type { KeyedState } from "../keyed-header";
import { changelogRefusal } from "./refusal";

export type OpenBase = (handle: KeyedHandle) => Promise<KeyedSource>;

/** A part of the state as it was last materialized. After a rescale there may be several. */
export interface Base {
  source: KeyedSource;
  /** Ours, by the source's own. */
  stateIds: number[];
}

export function changelogsOf({ subtasks }: OperatorState): ChangelogHandle[] {
  return subtasks.flatMap(({ managedKeyed }) => (managedKeyed?.kind === "changelog" ? [managedKeyed] : []));
}

/** Adds the bases' states to `states`. */
export async function openBases(
  handle: ChangelogHandle,
  operator: OperatorState,
  states: KeyedState[],
  open: OpenBase,
): Promise<Base[]> {
  const bases: Base[] = [];
  for (const part of handle.base) {
    const source = await open(part.kind === "key-groups" ? uncut(part, operator) : part);
    const stateIds = source.header.states.map((state) => enrolState(states, state));
    const agrees =
      source.header.states.every((state, id) => haveSameSerializers(state, states[stateIds[id]])) &&
      bases.every((base) => equalBytes(base.source.header.key.snapshot, source.header.key.snapshot));
    if (!agrees) throw changelogRefusal("the parts of its materialized state differ in their types");
    bases.push({ source: { ...source, range: part.range }, stateIds });
  }
  const { first, count } = handle.range;
  for (let keyGroup = first; bases.length > 1 && keyGroup < first + count; keyGroup++) {
    if (bases.filter(({ source }) => holdsKeyGroup(source.range, keyGroup)).length > 1) {
      throw changelogRefusal(`rescaling has left key group ${keyGroup} in two materialized states`);
    }
  }
  return bases;
}

/** A rescale shares a stream's offsets out among subtasks, but it takes all of them to tell where its parts end. */
function uncut(part: KeyGroupsHandle, operator: OperatorState): KeyGroupsHandle {
  const identity = ({ stream }: KeyGroupsHandle): string =>
    JSON.stringify(stream.kind === "inline" ? stream.name : stream);
  const cuts = changelogsOf(operator)
    .flatMap(({ base }) => base)
    .filter((other) => other.kind === "key-groups")
    .filter((other) => identity(other) === identity(part))
    .sort((a, b) => a.range.first - b.range.first);
  const { first } = cuts[0].range;
  const offsets = cuts.flatMap((cut) => cut.offsets);
  const last = cuts[cuts.length - 1].range;
  const areAdjacent = first + offsets.length === last.first + last.count;
  return areAdjacent ? { ...part, range: { first, count: offsets.length }, offsets } : part;
}
