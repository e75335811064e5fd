package savescope.harness;

import org.apache.flink.api.common.functions.RuntimeContext;

/** Which subtask this is, as Flink 2.x tells it. */
public final class Subtask {
    private Subtask() {}

    public static int index(RuntimeContext context) {
        return context.getTaskInfo().getIndexOfThisSubtask();
    }
}
