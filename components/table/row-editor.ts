import type { ColumnOutline, PageRow, Row } from "@/lib/tables/model";
import { replaceAt, valueAt } from "@/lib/values/path";
import { isOpaque, sameValue, type Value, type ValuePath } from "@/lib/values/value";
import type { Change, RowChange } from "@/lib/write/model";
import { editDraft } from "../state/draft";
import { ask, overlayOf, reshapingOf, tableInput, useSession, type TableReference } from "../state/session";
import { showFailure } from "../state/toast";
import { isEditable } from "../values/entered";
import { cellOf } from "../values/parts";
import { describeSupport } from "../values/support-mark";
import { deleteRowChanges, roleCell, rowAddress, setChanges, timerChange, touchesRow } from "./changes";
import { totalOf, type ShownRow } from "./overlay";

/** A bulk change that was on its way, undone, or made in another tab has put other values under the edit. */
export function expectSameBase(shown: TableReference): void {
  if (reshapingOf(shown, useSession.getState().draft)?.stamp === shown.base) return;
  const reason = "This table has changed as a whole since this edit began. Check it, and start anew.";
  // The editor that would have shown this went with the old rows.
  showFailure(reason);
  throw new Error(reason);
}

export async function stageChanges(shown: TableReference, changes: Change[], check?: () => void): Promise<void> {
  if (changes.length === 0) return;
  await editDraft("stage", { changes: changes as unknown as Value[] }, () => {
    expectSameBase(shown);
    check?.();
  });
}

function changedRowsOf(shown: TableReference): RowChange[] | undefined {
  return overlayOf(shown, useSession.getState());
}

/** Why nothing in the table can be edited now, if that is so. */
export function tableLock({ operator, table }: TableReference): string | undefined {
  if (table.kind === "coordinator")
    return "A coordinator's state is edited on the Connectors screen, where its connector is known.";
  const isDropped = useSession
    .getState()
    .draft?.plan?.operators.some(({ hash, removed }) => removed && hash === operator.hash);
  return isDropped ? "The draft drops this operator." : undefined;
}

/** Stages the edits of one row. Each rejects with the server's reason if it is refused. */
export class RowEditor {
  /** What the draft did to the table when the row was shown. */
  private readonly seen: RowChange[];
  private readonly session = useSession.getState();

  constructor(
    readonly shown: TableReference,
    readonly row: ShownRow,
  ) {
    this.seen = changedRowsOf(shown) ?? [];
  }

  /** Whether the other would show and stage just the same. */
  isSameAs({ shown, row, session }: RowEditor): boolean {
    const isSameRow = row.cells === this.row.cells && row.before === this.row.before && row.status === this.row.status;
    return isSameRow && shown === this.shown && session === this.session;
  }

  get key(): Value | undefined {
    return roleCell(this.shown.table, this.row, "key");
  }

  get lock(): string | undefined {
    return (
      tableLock(this.shown) ??
      (this.row.status === "deleted" ? "This row is deleted. Revert that to edit it." : undefined)
    );
  }

  /** Why the cell cannot be edited, if it cannot. */
  lockOf({ name, role, type, support }: ColumnOutline): string | undefined {
    if (this.lock) return this.lock;
    if (this.shown.table.state === undefined && (role === "key" || role === "window" || role === "service")) {
      return `A row's ${role} cannot be edited. Add a new row, and delete this one.`;
    }
    if (!isEditable(type)) return describeSupport(support);
    return isOpaque(cellOf(this.row.cells, name))
      ? "This value could not be decoded, so it is carried through unchanged."
      : undefined;
  }

  /** The row with any stretch of its lists and maps: by default, all of them. */
  read(items: { itemOffset?: number; itemLimit?: number } = {}, signal?: AbortSignal): Promise<PageRow> {
    if (!this.row.truncated) return Promise.resolve(this.row);
    return ask("row", { ...tableInput(this.shown), rowId: this.row.id, key: this.key, ...items }, signal);
  }

  /** `before` is needed where the path leads beyond the items that the row holds. */
  async set(
    column: string,
    path: ValuePath,
    value: Value,
    before = valueAt(cellOf(this.row.cells, column), path),
  ): Promise<void> {
    const { shown, row } = this;
    if (sameValue(before, value)) return;
    if (shown.table.kind === "keyed" || shown.table.kind === "windows") {
      const isByPlace = path.some((step) => typeof step === "number") || Array.isArray(value) || Array.isArray(before);
      const check = isByPlace ? (): void => this.expectUnshifted(column) : undefined;
      return stageChanges(shown, setChanges(shown, row, column, path, before, value), check);
    }
    const cells = { ...row.cells, [column]: replaceAt(cellOf(row.cells, column), path, value) };
    if (shown.table.kind !== "timers") return this.stageEntry(cells);
    return stageChanges(shown, [timerChange("deleteTimer", shown, row), timerChange("addTimer", shown, { cells })]);
  }

  clear(state: string): Promise<void> {
    return stageChanges(this.shown, [{ op: "clear", ...rowAddress(this.shown, this.row), state }]);
  }

  putEntry(state: string, entryKey: Value, value: Value): Promise<void> {
    return stageChanges(this.shown, [{ op: "putEntry", ...rowAddress(this.shown, this.row), state, entryKey, value }]);
  }

  removeEntry(state: string, entryKey: Value): Promise<void> {
    return stageChanges(this.shown, [{ op: "removeEntry", ...rowAddress(this.shown, this.row), state, entryKey }]);
  }

  appendElement(state: string, element: Value): Promise<void> {
    const list = cellOf(this.row.cells, state);
    return Array.isArray(list)
      ? this.set(state, [totalOf(this.row, state) ?? list.length], element)
      : this.set(state, [], [element]);
  }

  async removeElement(state: string, index: number): Promise<void> {
    const list = cellOf((await this.read()).cells, state) as Value[];
    await this.set(state, [], list.length > 1 ? list.toSpliced(index, 1) : null, list);
  }

  delete(): Promise<void> {
    const { shown, row } = this;
    if (shown.table.state === undefined) return stageChanges(shown, deleteRowChanges(shown, row));
    return this.stageEntry();
  }

  /** For operator state, which is replaced whole, this reverts every row. */
  revert(): Promise<void> {
    const { draft } = useSession.getState();
    const { changes = [], plan } = draft ?? {};
    // Earlier edits are a part of what the row is shown against.
    const since = reshapingOf(this.shown, draft)?.since ?? -1;
    const isOwn = (change: Change, index: number): boolean =>
      index > since &&
      plan?.previews[index].operator === this.shown.operator.hash &&
      touchesRow(change, this.shown, this.row);
    const indexes = changes.flatMap((change, index) => (isOwn(change, index) ? index : []));
    if (indexes.length === 0) return Promise.reject(new Error("Revert this row's changes on the Review screen."));
    return editDraft("revert", { indexes });
  }

  private stageEntry(cells?: Row): Promise<void> {
    const input = { ...tableInput(this.shown), rowId: this.row.id, cells };
    return editDraft("stage-entry", input, () => {
      expectSameBase(this.shown);
      this.expectUnshifted();
    });
  }

  /**
   * A list's elements and an operator state's entries are named by their places. An edit that was on its way, or one
   * from another tab, may have put something else there. Without a column, the whole table counts.
   */
  private expectUnshifted(column?: string): void {
    const contentsOf = (rows: RowChange[]): Value => {
      if (column === undefined) return rows.map(({ after }) => after?.cells ?? null);
      const change = rows.find(({ id }) => id === this.row.id);
      const row = change ? change.after : this.row.before;
      return row ? [cellOf(row.cells, column), totalOf(row, column) ?? null] : null;
    };
    const current = changedRowsOf(this.shown);
    if (current && sameValue(contentsOf(this.seen), contentsOf(current))) return;
    throw new Error(
      `${column ? "This state" : "This table"} has changed since this edit began. Check it, and start anew.`,
    );
  }
}
