import { Shapes } from "lucide-react";
import type { ReactNode } from "react";
import { isOperatorHash, operatorHash } from "@/lib/metadata/operator-id";
import type { EvolvingOperator } from "@/server/protocol";
import { classes } from "../format";
import { ask, useSession } from "../state/session";
import { navigate, useView } from "../state/view";
import { Empty, Loading, Notices } from "../ui/notice";
import { Screen } from "../ui/screen";
import { ViewLink } from "../ui/view-link";
import { useRequest } from "../use-request";
import { OperatorField } from "./fields";
import type { Task } from "./tasks";

/** A link may name the operator by its UID too. */
function chosenOperator(operators: EvolvingOperator[], given = ""): EvolvingOperator | undefined {
  const hash = isOperatorHash(given) ? given.toLowerCase() : operatorHash(given);
  return (
    operators.find(({ id }) => id === given || id === hash) ??
    operators.find(({ parts }) => parts.length > 0) ??
    operators.at(0)
  );
}

function TaskForm({ task }: { task: Task }): ReactNode {
  const { draft, draftError } = useSession();
  const view = useView();
  const { latest: operators, error } = useRequest(draft?.plan ? String(draft.revision) : null, (signal) =>
    ask("evolving-operators", {}, signal),
  );
  const problem = draft?.problem && `${draft.problem.message} Mend or discard the draft in Review and write first.`;
  if (problem || error) return <Notices tone="bad" texts={[problem, error]} />;
  if (!operators) return !draftError && <Loading>Reading the operators</Loading>;
  if (task.needs === "nothing") return <task.Form />;

  const operator = chosenOperator(operators, view.operator);
  if (!operator) return <Empty icon={Shapes} title="There are no operators" />;
  if (task.needs === "operators") return <task.Form operators={operators} operator={operator} />;
  return (
    <>
      <OperatorField
        operators={operators}
        value={operator}
        onChange={(id) => navigate({ ...view, operator: id, state: undefined }, "replaceState")}
      />
      <task.Form key={operator.id} operators={operators} operator={operator} />
    </>
  );
}

interface TaskScreenProps {
  title: string;
  about: ReactNode;
  tasks: Task[];
  actions?: ReactNode;
}

/** A list of tasks beside the form of the chosen one. */
export function TaskScreen({ tasks, ...heading }: TaskScreenProps): ReactNode {
  const { screen, operator, task: id } = useView();
  const task = tasks.find((candidate) => candidate.id === id) ?? tasks[0];
  return (
    <Screen {...heading}>
      <div className="flex items-start gap-6">
        <nav aria-label="Tasks" className="sticky top-4 w-56 shrink-0 space-y-0.5">
          {tasks.map((each) => (
            <ViewLink
              key={each.id}
              to={{ screen, operator, task: each.id }}
              aria-current={each === task ? "page" : undefined}
              className={classes(
                "flex items-center gap-2 rounded-md px-2.5 py-1.5",
                each === task ? "bg-accent-soft font-medium text-accent" : "text-muted hover:bg-hover",
              )}
            >
              <each.icon />
              {each.title}
            </ViewLink>
          ))}
        </nav>
        <section aria-label={task.title} className="min-w-0 flex-1 space-y-4 border-l pl-6">
          <div>
            <h2 className="font-semibold">{task.title}</h2>
            <p className="text-sm text-muted">{task.about}</p>
          </div>
          <TaskForm task={task} />
        </section>
      </div>
    </Screen>
  );
}
