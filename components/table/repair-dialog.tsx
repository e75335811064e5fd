import { Clock, Eraser, Pencil, Trash2, X } from "lucide-react";
import type { ReactNode } from "react";
import type { TableReference } from "../state/session";
import { IconButton } from "../ui/button";
import { Dialog } from "../ui/dialog";
import type { MenuItem } from "../ui/menu";
import { DeleteForm, DeleteTimersForm, expiringStates, PurgeForm, UpdateForm } from "./repair-forms";
import type { RepairFormProps } from "./repair-forms";

const REPAIRS = {
  update: { title: "Update rows", icon: Pencil, Form: UpdateForm },
  delete: { title: "Delete rows", icon: Trash2, Form: DeleteForm },
  purge: { title: "Purge unused entries", icon: Eraser, Form: PurgeForm },
  deleteTimers: { title: "Delete timers by time", icon: Clock, Form: DeleteTimersForm },
};

export interface Repair {
  kind: keyof typeof REPAIRS;
  /** The filter in SQL. */
  where?: string;
}

/** The changes that need no filter. */
export function repairMenu({ operator, table }: TableReference, open: (repair: Repair) => void): MenuItem[][] {
  const item = (kind: Repair["kind"], label = REPAIRS[kind].title): MenuItem => ({
    label,
    icon: REPAIRS[kind].icon,
    run: () => open({ kind }),
  });
  return [
    [item("update", "Update every row")],
    [
      ...(expiringStates(table).length > 0 ? [item("purge")] : []),
      ...(operator.tables.some(({ kind }) => kind === "timers") ? [item("deleteTimers")] : []),
    ],
  ];
}

interface RepairDialogProps extends Pick<RepairFormProps, "shown" | "fields"> {
  repair: Repair;
  onClose(): void;
}

export function RepairDialog({ repair: { kind, where }, onClose, ...table }: RepairDialogProps): ReactNode {
  const { title, Form } = REPAIRS[kind];
  return (
    <Dialog title={title} onClose={onClose}>
      <IconButton icon={X} label="Cancel" className="absolute top-2 right-2" onClick={onClose} />
      {/* The sample shrinks and scrolls, so that the button below it stays in sight. */}
      <div className="flex min-h-0 flex-col gap-3 overflow-y-auto px-4 py-3 [&>section]:flex [&>section]:min-h-40 [&>section]:flex-col [&>section>div:last-child]:bg-raised">
        <Form {...table} where={where} onStaged={onClose} />
      </div>
    </Dialog>
  );
}
