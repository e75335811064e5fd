import { SavescopeError } from "../../bytes/errors";
import { findOperator } from "../../tables/find-operator";
import type { Snapshot } from "../../tables/snapshot";
import type { OperatorSide } from "./found";
import type { DiffOptions, OperatorDiff, OperatorPair } from "./model";

export interface Match {
  before?: OperatorSide;
  after?: OperatorSide;
}

async function sidesOf(snapshot: Snapshot): Promise<OperatorSide[]> {
  const { operators } = await snapshot.outline();
  return snapshot.operators.map((operator, index) => ({ snapshot, operator, outline: operators[index] }));
}

function find(sides: readonly OperatorSide[], given: string, file?: string): OperatorSide {
  try {
    return findOperator(sides, ({ outline }) => outline, given);
  } catch (error) {
    throw error instanceof SavescopeError
      ? new SavescopeError({ problem: error.problem, remedy: error.remedy, file })
      : error;
  }
}

/** The operators that the user paired, then those of one hash, then those that only one snapshot has. */
export async function matchOperators(
  a: Snapshot,
  b: Snapshot,
  { pairs = [], operator }: DiffOptions,
): Promise<Match[]> {
  const [olds, news] = [await sidesOf(a), await sidesOf(b)];
  const taken = new Set<OperatorSide>();
  const matches: Match[] = [];
  const add = (match: Match): void => {
    for (const side of [match.before, match.after]) if (side) taken.add(side);
    matches.push(match);
  };
  for (const pair of pairs) {
    const [before, after] = [find(olds, pair.before, a.location), find(news, pair.after, b.location)];
    if (taken.has(before) || taken.has(after)) {
      const problem = `the operator ${taken.has(before) ? pair.before : pair.after} is in two pairs`;
      throw new SavescopeError({ problem, remedy: "Pair each operator once." });
    }
    add({ before, after });
  }
  for (const before of olds.filter((side) => !taken.has(side))) {
    add({ before, after: news.find((side) => !taken.has(side) && side.outline.hash === before.outline.hash) });
  }
  for (const after of news.filter((side) => !taken.has(side))) add({ after });
  if (operator === undefined) return matches;
  const { hash } = find([...olds, ...news], operator).outline;
  return matches.filter(({ before, after }) => before?.outline.hash === hash || after?.outline.hash === hash);
}

export function matchedBytes(matches: readonly Match[]): number {
  return matches.reduce(
    (sum, { before, after }) => sum + (before?.outline.sizeBytes ?? 0) + (after?.outline.sizeBytes ?? 0),
    0,
  );
}

/** An operator whose UID was changed shows as one removed and one added, with states of the same names and kinds. */
export function suggestPairs(operators: readonly OperatorDiff[]): OperatorPair[] {
  const lone = operators
    .filter(({ before, after, differs }) => differs && !(before && after))
    .map(({ before, after, states }) => {
      const names = states.filter(({ kind }) => kind !== "timers").map(({ name, kind }) => `${kind} ${name}`);
      return { before, after, states: JSON.stringify(names.sort()) };
    });
  return lone.flatMap(({ before, states }) => {
    const alike = lone.filter((other) => other.states === states);
    const after = alike.find((other) => other.after)?.after;
    return before && after && alike.length === 2 ? { before: before.hash, after: after.hash } : [];
  });
}
