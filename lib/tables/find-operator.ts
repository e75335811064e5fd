import { listNames, SavescopeError } from "../bytes/errors";
import { operatorHash } from "../metadata/operator-id";

export interface OperatorIdentity {
  hash: string;
  uid: string | null;
}

/** `given` is a UID or a hash. A UID is hashed, so it is found even where the snapshot stores none. */
export function findOperator<T>(
  candidates: readonly T[],
  identityOf: (candidate: T) => OperatorIdentity,
  given: string,
): T {
  const [asHash, hashed] = [given.toLowerCase(), operatorHash(given)];
  const identities = candidates.map(identityOf);
  const index = [
    identities.findIndex(({ hash }) => hash === asHash),
    identities.findIndex(({ hash }) => hash === hashed),
    identities.findIndex(({ uid }) => uid === given),
  ].find((found) => found >= 0);
  if (index !== undefined) return candidates[index];
  const remedy = `Give a UID or a hash of these: ${listNames(identities.map(({ uid, hash }) => uid ?? hash))}.`;
  throw new SavescopeError({ problem: `the snapshot has no operator "${given}"`, remedy });
}
