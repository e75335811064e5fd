import {
  ArrowRightLeft,
  Gauge,
  Hash,
  Import,
  Merge,
  Plus,
  Split,
  SquarePlus,
  TextCursorInput,
  Trash2,
  type LucideIcon,
} from "lucide-react";
import type { ComponentType } from "react";
import { AddOperatorForm, AddStateForm } from "../retype/add-forms";
import { ChangeTypeForm } from "../retype/change-type-form";
import type { FormProps } from "./fields";
import { MaxParallelismForm } from "./max-parallelism-form";
import { CopyForm, CopyFromForm, MergeForm } from "./operator-forms";
import { SettingsForm } from "./settings-form";
import { RemoveStateForm, RenameStateForm } from "./state-forms";

export type Task = { id: string; title: string; about: string; icon: LucideIcon } & (
  { needs: "one operator" | "operators"; Form: ComponentType<FormProps> } | { needs: "nothing"; Form: ComponentType }
);

export const TASKS: Task[] = [
  {
    id: "max-parallelism",
    title: "Change max parallelism",
    about: "Keys, windows and timers move to their new key groups. Values keep their bytes.",
    icon: Gauge,
    needs: "operators",
    Form: MaxParallelismForm,
  },
  {
    id: "change-type",
    title: "Change a type",
    about: "Converts every value to the type in the new job's descriptor. A value that does not fit is refused.",
    icon: ArrowRightLeft,
    needs: "one operator",
    Form: ChangeTypeForm,
  },
  {
    id: "add-state",
    title: "Add a state",
    about: "Declares an empty state, which you can then fill by editing, by SQL or by an import.",
    icon: Plus,
    needs: "one operator",
    Form: AddStateForm,
  },
  {
    id: "rename-state",
    title: "Rename a state",
    about: "Flink finds a state by the name in its descriptor. Under another name it would start empty.",
    icon: TextCursorInput,
    needs: "one operator",
    Form: RenameStateForm,
  },
  {
    id: "remove-state",
    title: "Remove states",
    about: "Flink carries a state that the job no longer uses from snapshot to snapshot, until it is removed.",
    icon: Trash2,
    needs: "one operator",
    Form: RemoveStateForm,
  },
  {
    id: "add-operator",
    title: "Add an operator",
    about: "Makes an operator with no state yet, for the UID that it has in the new job.",
    icon: SquarePlus,
    needs: "nothing",
    Form: AddOperatorForm,
  },
  {
    id: "copy",
    title: "Copy or split an operator",
    about: "Makes a new operator with all or some of the states of another.",
    icon: Split,
    needs: "one operator",
    Form: CopyForm,
  },
  {
    id: "merge",
    title: "Merge operators",
    about: "Moves all states of an operator into another with the same key type, and drops it.",
    icon: Merge,
    needs: "one operator",
    Form: MergeForm,
  },
  {
    id: "copy-from",
    title: "Copy from a snapshot",
    about:
      "Takes an operator from another savepoint or checkpoint. To replace one here, drop that first in Remap UIDs.",
    icon: Import,
    needs: "nothing",
    Form: CopyFromForm,
  },
  {
    id: "settings",
    title: "Checkpoint ID and release",
    about: "The job numbers its checkpoints on from this ID. New types are written as the release expects them.",
    icon: Hash,
    needs: "nothing",
    Form: SettingsForm,
  },
];
