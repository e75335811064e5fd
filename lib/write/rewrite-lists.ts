import type { BackendContext } from "../backends/keyed";
import { encodeOperatorState, openOperatorState, type OperatorStateSource } from "../backends/operator-state";
import { equalBytes } from "../bytes/bytes";
import type { OperatorHandle } from "../metadata/model";
import { contentsOf } from "./derived-operator";
import { readBackFault } from "./new-file";
import type { Target } from "./target";

/** Writes one subtask's list, union and broadcast states uncompressed, and reads each element back. */
export async function rewriteOperatorState(
  source: OperatorStateSource,
  context: BackendContext,
  target: Target,
): Promise<OperatorHandle> {
  const contents = await contentsOf(source);
  const { bytes, states } = encodeOperatorState(source.version, contents);
  const { handle } = await target.write({
    write: (file) => file.append(bytes),
    async verify(check, stream) {
      await check.finish();
      const readBack = await openOperatorState({ states, stream }, { ...context, open: async () => check.source });
      for (const { state, elements } of contents) {
        const found = await readBack.elements(state.name);
        if (found.length !== elements.length || !found.every((element, index) => equalBytes(element, elements[index])))
          throw readBackFault(check.source.name, `the state "${state.name}" differs`);
      }
    },
  });
  return { states, stream: handle };
}
