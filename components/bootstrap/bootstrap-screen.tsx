import { AppWindow, FileInput, PackagePlus, SquarePlus } from "lucide-react";
import type { ReactNode } from "react";
import { ReleaseField } from "../evolve/settings-form";
import { TaskScreen } from "../evolve/task-screen";
import type { Task } from "../evolve/tasks";
import { AddOperatorForm, AddStateForm } from "../retype/add-forms";
import { editDraft } from "../state/draft";
import { useSession } from "../state/session";
import { attempt } from "../state/toast";
import { ImportWizard } from "./import-wizard";
import { WindowsWizard } from "./windows-wizard";

const TASKS: Task[] = [
  {
    id: "import",
    title: "Import a file",
    about: "Rows become keyed state, timers or operator state, in a new operator or in one that is there.",
    icon: FileInput,
    needs: "nothing",
    Form: ImportWizard,
  },
  {
    id: "windows",
    title: "Windows from events",
    about:
      "Builds the contents, trigger state and timers that the job's window operator would hold after these events.",
    icon: AppWindow,
    needs: "nothing",
    Form: WindowsWizard,
  },
  {
    id: "add-operator",
    title: "Add an operator",
    about: "An empty operator, which Flink matches with the job's by its UID.",
    icon: PackagePlus,
    needs: "nothing",
    Form: AddOperatorForm,
  },
  {
    id: "add-state",
    title: "Add a state",
    about: "An empty state, which a file can then fill.",
    icon: SquarePlus,
    needs: "one operator",
    Form: AddStateForm,
  },
];

export function BootstrapScreen(): ReactNode {
  const flink = useSession(({ draft }) => draft?.flink ?? "");
  return (
    <TaskScreen
      title="Bootstrap"
      about="Give a job state that it has not built itself. Each step builds on the draft so far."
      tasks={TASKS}
      actions={
        <ReleaseField
          value={flink}
          onChange={(chosen) => attempt(editDraft("draft-settings", { flink: chosen || null }))}
        />
      }
    />
  );
}
