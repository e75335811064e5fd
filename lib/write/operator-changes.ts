import { SavescopeError } from "../bytes/errors";
import { isOperatorHash, operatorHash } from "../metadata/operator-id";
import { catalogOf } from "../tables/catalog";
import type { OperatorIdentity } from "../tables/find-operator";
import type { ChangeOf, Effect } from "./model";
import type { OperatorPlan } from "./operator-plan";

export function expectFreeIdentity(others: readonly OperatorPlan[], { uid, hash }: OperatorIdentity): void {
  if (!others.some((other) => other.hash === hash)) return;
  const remedy = "Remove or rename that one first. To swap two, go by way of a third name.";
  throw new SavescopeError({ problem: `another operator is already ${uid ?? hash}`, remedy });
}

/** The identity that a change gives as `uid` or as `hash`. */
export function parseIdentity({ uid, hash }: { uid?: string; hash?: string }): OperatorIdentity {
  if ((uid === undefined) === (hash === undefined))
    throw new SavescopeError({ problem: 'give either "uid" or "hash"' });
  if (uid === "") throw new SavescopeError({ problem: "a UID cannot be empty" });
  if (hash !== undefined && !isOperatorHash(hash)) {
    throw new SavescopeError({
      problem: `"${hash}" is not 32 hexadecimal digits`,
      remedy: 'If it is a UID, give it as "uid".',
    });
  }
  return { uid: uid ?? null, hash: hash?.toLowerCase() ?? operatorHash(uid ?? "") };
}

export function identityWarnings(uid = ""): string[] {
  if (isOperatorHash(uid)) return ['This UID looks like a hash. If it is one, give it as "hash".'];
  return uid === uid.trim() ? [] : ["The UID starts or ends with a space, which counts."];
}

export function renameOperator(
  plan: OperatorPlan,
  change: ChangeOf<"renameOperator">,
  all: readonly OperatorPlan[],
): Effect {
  const { uid, hash } = parseIdentity(change);
  expectFreeIdentity(
    all.filter((other) => other !== plan),
    { uid, hash },
  );
  const before = { uid: plan.uid, hash: plan.hash };
  plan.uid = uid ?? (hash === plan.hash ? plan.uid : null);
  plan.hash = hash;
  return { subject: "identity", before, after: { uid: plan.uid, hash }, warnings: identityWarnings(change.uid) };
}

export async function removeOperator(plan: OperatorPlan): Promise<Effect> {
  plan.removed = true;
  const tables = (await catalogOf(await plan.current())).map(({ table }) => table.outline.name);
  return { subject: "the whole operator", before: { uid: plan.uid, hash: plan.hash, tables }, warnings: [] };
}
