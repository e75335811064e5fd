import { SavescopeError } from "../bytes/errors";
import { CANONICAL_TAG, type OperatorState, type SubtaskState } from "../metadata/model";
import { openCanonical } from "./canonical/reader";
import type { BackendContext, KeyedSource } from "./keyed";

/** Picks the backend for a subtask. Undefined if it has no keyed state. */
export async function openKeyedSource(
  subtask: SubtaskState,
  _operator: OperatorState,
  context: BackendContext,
): Promise<KeyedSource | undefined> {
  const handle = subtask.managedKeyed;
  if (!handle) return undefined;
  if (handle.kind === "key-groups" && handle.tag === CANONICAL_TAG) return openCanonical(handle, context);
  throw new SavescopeError({ problem: "this keyed state is not in the canonical format" });
}
