package savescope.basics;

import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.typeinfo.Types;
import savescope.harness.Columns;

/** A value, a map and a timer, for any type of key. */
final class Counter<K> extends CommandFunction<K> {
    private static final long serialVersionUID = 1L;

    private transient ValueState<Long> count;
    private transient MapState<Integer, String> labels;

    @Override
    protected void declare(Columns states) {
        count = states.value("count", Types.LONG);
        labels = states.map("labels", Types.INT, Types.STRING);
    }

    @Override
    protected void update(Command command, Context context) throws Exception {
        count.update(100L + command.position);
        if (command.position % 2 == 0) {
            labels.put(command.position, "own");
            labels.put(-1, "shared");
            context.timerService().registerEventTimeTimer(1000 + command.position);
        }
    }
}
