import { operatorHash } from "../../../metadata/operator-id";
import type { Operator } from "../../../tables/operator";
import { committerUids, uidOf } from "../naming";

function holds({ state }: Operator, name: string): boolean {
  return state.subtasks.some(({ managedOperator }) => managedOperator?.states.some((it) => it.name === name));
}

const isWriter = (operator: Operator): boolean => holds(operator, "writer_raw_states");

export function isCommitter(operator: Operator): boolean {
  return holds(operator, "streaming_committer_raw_states") && !isWriter(operator);
}

/**
 * A sink's writer and committer go by one UID in the job, and so move together. Gives each operator as a group, with its
 * partner from among `candidates` if it has one. The writer comes first.
 */
export function withSinkPartners(operators: Operator[], candidates: Operator[]): Operator[][] {
  const [writers, committers] = [candidates.filter(isWriter), candidates.filter(isCommitter)];
  const areOneSink = (writer: Operator, committer: Operator): boolean => {
    const uid = uidOf(writer);
    if (uid !== undefined) return operatorHash(committerUids(uid).committer) === committer.state.hash;
    return writers.length === 1 && committers.length === 1 && writer.state.parallelism === committer.state.parallelism;
  };
  const sinks = writers.flatMap((writer) =>
    committers.filter((it) => areOneSink(writer, it)).map((it) => [writer, it]),
  );
  return [...new Set(operators.map((operator) => sinks.find((sink) => sink.includes(operator)) ?? [operator]))];
}
