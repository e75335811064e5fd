package savescope.basics;

import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import savescope.harness.Columns;
import savescope.harness.Subtask;

/** Registers {@code rare} on first use, which never comes in subtask 0. So the subtasks number their states apart. */
final class PartlyRegistered extends CommandFunction<Integer> {
    private static final long serialVersionUID = 1L;

    private transient Columns columns;

    @Override
    protected void declare(Columns states) {
        columns = states;
        states.add("rare", () -> rare().value());
        states.add("usual", () -> usual().value());
    }

    @Override
    protected void update(Command command, Context context) throws Exception {
        if (Subtask.index(getRuntimeContext()) > 0) {
            rare().update("rare-" + command.position);
        }
        usual().update((long) command.position);
    }

    private ValueState<String> rare() {
        return columns.store().getState(new ValueStateDescriptor<>("rare", Types.STRING));
    }

    private ValueState<Long> usual() {
        return columns.store().getState(new ValueStateDescriptor<>("usual", Types.LONG));
    }
}
