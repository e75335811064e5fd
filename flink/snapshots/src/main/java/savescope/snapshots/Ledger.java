package savescope.snapshots;

import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.ReducingState;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import savescope.harness.Columns;
import savescope.harness.ProbedFunction;

/** Overwrites, appends to and deletes from each kind of state, and sets and deletes timers. */
final class Ledger extends ProbedFunction<String, Tuple2<String, Integer>> {
    private static final long serialVersionUID = 1L;

    private transient ValueState<Long> balance;
    private transient ListState<String> notes;
    private transient MapState<String, Long> tags;
    private transient ReducingState<Long> total;

    @Override
    protected void declare(Columns states) {
        balance = states.value("balance", Types.LONG);
        notes = states.list("notes", Types.STRING);
        tags = states.map("tags", Types.STRING, Types.LONG);
        total = states.reducing("total", Types.LONG, Long::sum);
    }

    @Override
    protected boolean isProbe(Tuple2<String, Integer> input) {
        return input.f1 == Move.PROBE;
    }

    @Override
    protected void update(Tuple2<String, Integer> input, Context context) throws Exception {
        Move move = Move.of(input.f0, input.f1);
        switch (move.kind()) {
            case APPEND -> {
                balance.update(move.amount());
                notes.add(move.note());
                tags.put(move.tag(), move.amount());
                total.add(move.amount());
            }
            case APPEND_MANY -> {
                notes.addAll(List.of(move.note(), move.tag()));
                tags.putAll(Map.of(move.tag(), move.amount(), "many", move.time()));
            }
            case REPLACE -> notes.update(List.of(move.tag(), move.note()));
            case RETRACT -> tags.remove(move.tag());
            case FORGET -> {
                balance.clear();
                notes.clear();
                tags.clear();
                total.clear();
            }
            default -> { }
        }
        Timers.apply(move, context.timerService());
    }
}
