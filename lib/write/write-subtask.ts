import { encodeOperatorState, openOperatorState } from "../backends/operator-state";
import { equalBytes } from "../bytes/bytes";
import { MissingFileError, SavescopeError } from "../bytes/errors";
import type { KeyedHandle, NamedStream, OperatorHandle, StreamHandle, SubtaskState } from "../metadata/model";
import { operatorSize, stateSize } from "../metadata/streams";
import { mapConcurrently } from "../storage/concurrency";
import { readableSources, type Operator } from "../tables/operator";
import { contentsOf, isInMemory } from "./derived-operator";
import { keyedWork, rewriteKeyedState } from "./rewrite-keyed";
import { readBackFault, type Target } from "./target";

const COPIES_AT_ONCE = 4;

/** What writing the operator counts for in the progress of a write. */
export function workOf(operator: Operator): number {
  const { state } = operator;
  const extra = (subtask: SubtaskState): number => keyedWork(operator, subtask) - stateSize(subtask, "keyed");
  return state.subtasks.reduce((sum, subtask) => sum + extra(subtask), operatorSize(state));
}

/** Writes the state of one subtask, and gives its handles. In-flight data and missing files are left out. */
export class SubtaskWriter {
  constructor(
    private readonly operator: Operator,
    private readonly subtask: SubtaskState,
    private readonly target: Target,
  ) {}

  async write(copiesKeyedState: boolean, keepFormat = false): Promise<SubtaskState> {
    const { operator, subtask, target } = this;
    const source = copiesKeyedState ? undefined : readableSources(await operator.keyed()).get(subtask.index);
    return {
      ...subtask,
      channels: null,
      managedOperator: await this.writeOperatorState(),
      rawOperator: await this.unlessMissing(this.copyOperatorState(subtask.rawOperator)),
      managedKeyed: copiesKeyedState
        ? await this.unlessMissing(this.copyKeyedState(subtask.managedKeyed))
        : source
          ? await rewriteKeyedState(operator, subtask, source, { target, keepFormat })
          : null,
      rawKeyed: source?.holdsRawTimers ? null : await this.unlessMissing(this.copyKeyedState(subtask.rawKeyed)),
    };
  }

  private async copy(stream: StreamHandle): Promise<StreamHandle> {
    return this.target.copy(stream, await this.operator.context.open(stream), this.operator);
  }

  private async copyKeyedState(handle: KeyedHandle | null): Promise<KeyedHandle | null> {
    if (!handle) return null;
    if (handle.kind === "key-groups") return { ...handle, stream: await this.copy(handle.stream) };
    if (handle.kind !== "incremental")
      throw new SavescopeError({ problem: "changelog state cannot be copied as it is" });
    const copyAll = (files: NamedStream[]): Promise<NamedStream[]> =>
      mapConcurrently(files, COPIES_AT_ONCE, async ({ name, stream }) => ({ name, stream: await this.copy(stream) }));
    const header = await this.copy(handle.header);
    return {
      ...handle,
      header,
      sharedFiles: await copyAll(handle.sharedFiles),
      privateFiles: await copyAll(handle.privateFiles),
    };
  }

  private async copyOperatorState(handle: OperatorHandle | null): Promise<OperatorHandle | null> {
    if (!handle || handle.fileMerging?.isEmpty) return null;
    return { states: handle.states, stream: await this.copy(handle.stream) };
  }

  /** Compressed state is always written anew, since Flink misreads the form that 1.18 gave it. */
  private async writeOperatorState(): Promise<OperatorHandle | null> {
    const { operator, subtask, target } = this;
    const source = (await operator.operatorStates()).sources.get(subtask.index);
    if (!source || !(source.compressed || isInMemory(source)))
      return this.unlessMissing(this.copyOperatorState(subtask.managedOperator));

    const contents = await contentsOf(source);
    const { bytes, states } = encodeOperatorState(source.version, contents);
    const written = await target.write([bytes]);
    const handle = { states, stream: written.handle };

    const readBack = await openOperatorState(handle, { ...operator.context, open: async () => written.source });
    for (const { state, elements } of contents) {
      const { name } = state;
      const found = await readBack.elements(name);
      if (found.length === elements.length && found.every((element, index) => equalBytes(element, elements[index])))
        continue;
      throw readBackFault(written.source.name, `the state "${name}" differs`);
    }
    target.advance("writing", 2 * stateSize(subtask, "operator"));
    return handle;
  }

  /** Only a file that the plan knew to be missing is left out. One that vanishes during the write fails it. */
  private async unlessMissing<T>(handle: Promise<T>): Promise<T | null> {
    try {
      return await handle;
    } catch (error) {
      const { missing } = await this.operator.files();
      if (error instanceof MissingFileError && missing.some(({ path }) => path === error.file)) return null;
      throw error;
    }
  }
}
