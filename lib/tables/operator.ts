import type { BackendContext, KeyedSource, MissingFile } from "../backends/keyed";
import { openKeyedSource } from "../backends/open-keyed";
import { openOperatorState, type OperatorStateSource } from "../backends/operator-state";
import { withoutDamagedTimers } from "../backends/timer-damage";
import { listNames, MissingFileError, SavescopeError } from "../bytes/errors";
import { withConnectorCodecs } from "../connectors/recognize";
import type { OperatorState, SubtaskState } from "../metadata/model";
import { streamSize } from "../metadata/stream-handle";
import { subtaskStreams, type StateRole } from "../metadata/streams";
import { mapConcurrently, once } from "../storage/concurrency";
import { TransientError } from "../storage/errors";

const OPENS_AT_ONCE = 16;

/** One kind of state over an operator's subtasks: what could be opened, and why the rest could not. */
export interface Opened<Source> {
  /** By subtask index, in order. */
  sources: Map<number, Source>;
  errors: SavescopeError[];
  /** The subtask of each error. */
  failed?: number[];
}

export interface FileCheck {
  missing: MissingFile[];
  /** Files that are there, but not of the recorded size. */
  damaged: SavescopeError[];
}

export interface Owner {
  operator: Operator;
  subtask: number;
}

const OWNERS = new WeakMap<KeyedSource, Owner>();

/** Undefined for a source that a plan derives. */
export function ownerOf(source: KeyedSource): Owner | undefined {
  return OWNERS.get(source);
}

/** An operator of an open snapshot. Its files are opened once, when first needed. */
export class Operator {
  readonly keyed: () => Promise<Opened<KeyedSource>>;
  readonly operatorStates: () => Promise<Opened<OperatorStateSource>>;
  readonly files: () => Promise<FileCheck>;
  /** A UID that hashes to this operator, learnt from the user, where the snapshot stores none. */
  knownUid?: string;

  constructor(
    readonly state: OperatorState,
    readonly context: BackendContext,
    /** For an operator that a plan derives, whose state is not what its handles name. */
    content?: Pick<Operator, "keyed" | "operatorStates" | "files">,
  ) {
    const openLists = async ({ managedOperator: handle }: SubtaskState): Promise<OperatorStateSource | undefined> =>
      handle && !handle.fileMerging?.isEmpty ? openOperatorState(handle, context) : undefined;
    this.keyed = content?.keyed ?? once(() => this.openKeyed());
    this.operatorStates =
      content?.operatorStates ?? once(async () => withConnectorCodecs(await this.openEach(openLists), state));
    this.files = content?.files ?? once(() => this.checkFiles());
  }

  /** What people call it. */
  get label(): string {
    return this.state.uid ?? this.knownUid ?? this.state.hash;
  }

  private async openKeyed(): Promise<Opened<KeyedSource>> {
    const opened = await this.openEach((subtask) => openKeyedSource(subtask, this.state, this.context));
    for (const [subtask, source] of withoutDamagedTimers(opened)) OWNERS.set(source, { operator: this, subtask });
    return opened;
  }

  private async openEach<Source>(
    open: (subtask: SubtaskState) => Promise<Source | undefined>,
  ): Promise<Opened<Source>> {
    const subtasks = this.state.subtasks.toSorted((a, b) => a.index - b.index);
    const results = await mapConcurrently(subtasks, OPENS_AT_ONCE, (subtask) => open(subtask).catch(asOurError));
    const opened: Required<Opened<Source>> = { sources: new Map(), errors: [], failed: [] };
    results.forEach((result, index) => {
      if (result instanceof SavescopeError) {
        opened.errors.push(result);
        opened.failed.push(subtasks[index].index);
      } else if (result) opened.sources.set(subtasks[index].index, result);
    });
    return opened;
  }

  private async checkFiles(): Promise<FileCheck> {
    const streams = this.state.subtasks.flatMap((subtask) =>
      subtaskStreams(subtask).map((named) => ({ ...named, subtask })),
    );
    const results = await mapConcurrently(streams, OPENS_AT_ONCE, ({ stream }) =>
      this.context.open(stream).catch(asOurError),
    );
    const missing = new Map<string, MissingFile>();
    results.forEach((result, index) => {
      if (!(result instanceof MissingFileError) || result.file === undefined) return;
      const { stream, role, subtask } = streams[index];
      missing.set(result.file, { path: result.file, size: streamSize(stream), held: describeContent(role, subtask) });
    });
    // A backend knows better what each of its files held.
    const sources = missing.size > 0 ? (await this.keyed()).sources.values() : [];
    for (const source of sources) for (const file of source.missingFiles ?? []) missing.set(file.path, file);
    return {
      missing: [...missing.values()].map((file) => ({ ...file, held: `${file.held} (operator ${this.label})` })),
      damaged: results.filter((result) => result instanceof SavescopeError).filter((error) => !isMissing(error)),
    };
  }
}

/** A fault of the network says nothing of the snapshot, and so is never kept or reported as one of its faults. */
export function isAboutContent(error: unknown): error is SavescopeError {
  return error instanceof SavescopeError && !(error instanceof TransientError);
}

function asOurError(error: unknown): SavescopeError {
  if (isAboutContent(error)) return error;
  throw error;
}

export function isMissing(error: SavescopeError): boolean {
  return error instanceof MissingFileError;
}

/** Missing files leave the rest usable. Any other fault is thrown. */
export function readableSources<Source>({ sources, errors }: Opened<Source>): Map<number, Source> {
  const fault = errors.find((error) => !isMissing(error));
  if (fault) throw fault;
  return sources;
}

function describeContent(role: StateRole, { index, managedOperator }: SubtaskState): string {
  const content = {
    keyed: "keyed state",
    "raw-keyed": "timers or raw keyed state",
    operator: `operator state ${listNames(managedOperator?.states.map(({ name }) => name) ?? [])}`,
    "raw-operator": "raw operator state",
    "in-flight": "in-flight data",
  }[role];
  return `${content} of subtask ${index}`;
}
