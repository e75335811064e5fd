import type { KeyedSource } from "../backends/keyed";
import { NO_BYTES } from "../bytes/bytes";
import { MissingFileError, SavescopeError } from "../bytes/errors";
import type { KeyedHandle, NamedStream, OperatorHandle, OperatorState } from "../metadata/model";
import type { StreamHandle, SubtaskState } from "../metadata/model";
import { keyedStreams } from "../metadata/keyed-handle";
import { streamSize } from "../metadata/stream-handle";
import { mapConcurrently } from "../storage/concurrency";
import { readableSources, type Operator } from "../tables/operator";
import { isInMemory } from "./derived-operator";
import type { OperatorPlan } from "./operator-plan";
import { copiesKeyedState } from "./outlook";
import { rewriteOperatorState } from "./rewrite-lists";
import type { Target } from "./target";
import type { FileJobs, Later } from "./units/file-jobs";

const SUBTASKS_AT_ONCE = 4;
const NOTHING: Later<null> = () => null;

export interface OperatorWrite {
  jobs: FileJobs;
  /** For the operator state that changes have made, which the plan holds anyway. */
  target: Target;
  /** By key group. */
  sizesOf(plan: OperatorPlan): Promise<ReadonlyMap<number, number>>;
  keepFormat: boolean;
}

/** Orders the files of an operator, and gives its handles. In-flight data and missing files are left out. */
export async function writeOperator(plan: OperatorPlan, write: OperatorWrite): Promise<Later<OperatorState>> {
  const operator = await plan.current();
  const rewritten = (await copiesKeyedState(operator, write.keepFormat))
    ? undefined
    : { sources: readableSources(await operator.keyed()), sizes: await write.sizesOf(plan) };
  const writer = new SubtaskWriter(plan, operator, write, rewritten);
  const subtasks = await mapConcurrently(operator.state.subtasks, SUBTASKS_AT_ONCE, async (subtask) =>
    subtask.finished ? () => subtask : writer.order(subtask),
  );
  return () => ({ ...operator.state, hash: plan.hash, uid: plan.uid, subtasks: subtasks.map((later) => later()) });
}

class SubtaskWriter {
  constructor(
    private readonly plan: OperatorPlan,
    private readonly operator: Operator,
    private readonly write: OperatorWrite,
    /** Absent where the keyed files are copied as they are. */
    private readonly rewritten?: { sources: Map<number, KeyedSource>; sizes: ReadonlyMap<number, number> },
  ) {}

  async order(subtask: SubtaskState): Promise<Later<SubtaskState>> {
    const { plan, write, rewritten } = this;
    const managedOperator = await this.orderOperatorState(subtask);
    const rawOperator = await this.copyOperatorState(subtask.rawOperator);
    const source = rewritten?.sources.get(subtask.index);
    let managedKeyed: Later<KeyedHandle | null> = NOTHING;
    if (!rewritten) managedKeyed = await this.copyKeyedState(subtask.managedKeyed);
    else if (source?.range.count) managedKeyed = write.jobs.rewrite(plan, subtask.index, source, rewritten.sizes);
    const rawKeyed = source?.holdsRawTimers ? NOTHING : await this.copyKeyedState(subtask.rawKeyed);
    return () => ({
      ...subtask,
      channels: null,
      managedOperator: managedOperator(),
      rawOperator: rawOperator(),
      managedKeyed: managedKeyed(),
      rawKeyed: rawKeyed(),
    });
  }

  private copy(stream: StreamHandle): Later<StreamHandle> {
    if (stream.kind === "key-groups") return this.copy(stream.stream);
    if (stream.kind !== "inline" && stream.kind !== "empty") return this.write.jobs.copy(this.plan, stream);
    const data = stream.kind === "inline" ? stream.data : NO_BYTES;
    return () => ({ kind: "inline", name: this.write.target.newName(), data });
  }

  private async copyKeyedState(handle: KeyedHandle | null): Promise<Later<KeyedHandle | null>> {
    if (!handle) return NOTHING;
    if (handle.kind !== "key-groups" && handle.kind !== "incremental")
      throw new SavescopeError({ problem: "changelog state cannot be copied as it is" });
    if (await this.isMissing(keyedStreams(handle))) return NOTHING;
    if (handle.kind === "key-groups") {
      const stream = this.copy(handle.stream);
      return () => ({ ...handle, stream: stream() });
    }
    const copyAll = (files: NamedStream[]): Later<NamedStream[]> => {
      const streams = files.map(({ stream }) => this.copy(stream));
      return () => files.map(({ name }, index) => ({ name, stream: streams[index]() }));
    };
    const [header, shared, own] = [this.copy(handle.header), copyAll(handle.sharedFiles), copyAll(handle.privateFiles)];
    return () => ({ ...handle, header: header(), sharedFiles: shared(), privateFiles: own() });
  }

  private async copyOperatorState(handle: OperatorHandle | null): Promise<Later<OperatorHandle | null>> {
    if (!handle || handle.fileMerging?.isEmpty || (await this.isMissing([handle.stream]))) return NOTHING;
    const stream = this.copy(handle.stream);
    return () => ({ states: handle.states, stream: stream() });
  }

  private async orderOperatorState({ index, managedOperator }: SubtaskState): Promise<Later<OperatorHandle | null>> {
    const { plan, operator, write } = this;
    const lists = (await operator.operatorStates()).sources.get(index);
    if (lists && isInMemory(lists)) {
      const handle = await rewriteOperatorState(lists, operator.context, write.target);
      return () => handle;
    }
    // Compressed state is always written anew, since Flink misreads the form that 1.18 gave it.
    if (lists?.compressed && managedOperator)
      return write.jobs.rewriteLists(plan, index, streamSize(managedOperator.stream));
    return this.copyOperatorState(managedOperator);
  }

  /** Only a file that the plan knew to be missing is left out. One that vanishes during the write fails it. */
  private async isMissing(streams: readonly StreamHandle[]): Promise<boolean> {
    const { missing } = await this.operator.files();
    try {
      if (missing.length > 0) for (const stream of streams) await this.operator.context.open(stream);
      return false;
    } catch (error) {
      if (error instanceof MissingFileError && missing.some(({ path }) => path === error.file)) return true;
      throw error;
    }
  }
}
