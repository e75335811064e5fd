package savescope.snapshots;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.v2.ListState;
import org.apache.flink.api.common.state.v2.ListStateDescriptor;
import org.apache.flink.api.common.state.v2.MapState;
import org.apache.flink.api.common.state.v2.MapStateDescriptor;
import org.apache.flink.api.common.state.v2.ReducingState;
import org.apache.flink.api.common.state.v2.ReducingStateDescriptor;
import org.apache.flink.api.common.state.v2.ValueState;
import org.apache.flink.api.common.state.v2.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;
import savescope.harness.Seen;

/** As {@link Ledger}. It cannot list its pending timers, so it reports those that fire. */
final class AsyncLedger extends KeyedProcessFunction<String, Tuple2<String, Integer>, String> {
    private static final long serialVersionUID = 1L;

    private transient ValueState<Long> balance;
    private transient ListState<String> notes;
    private transient MapState<String, Long> tags;
    private transient ReducingState<Long> total;

    @Override
    public void open(OpenContext context) {
        balance = getRuntimeContext().getState(new ValueStateDescriptor<>("balance", Types.LONG));
        notes = getRuntimeContext().getListState(new ListStateDescriptor<>("notes", Types.STRING));
        tags = getRuntimeContext().getMapState(new MapStateDescriptor<>("tags", Types.STRING, Types.LONG));
        total = getRuntimeContext().getReducingState(new ReducingStateDescriptor<>("total", Long::sum, Types.LONG));
    }

    @Override
    public void processElement(Tuple2<String, Integer> input, Context context, Collector<String> out) {
        if (input.f1 == Move.PROBE) {
            report(input.f0);
            return;
        }
        Move move = Move.of(input.f0, input.f1);
        switch (move.kind()) {
            case APPEND -> {
                balance.asyncUpdate(move.amount());
                notes.asyncAdd(move.note());
                tags.asyncPut(move.tag(), move.amount());
                total.asyncAdd(move.amount());
            }
            case APPEND_MANY -> {
                notes.asyncAddAll(List.of(move.note(), move.tag()));
                // ForSt's putAll leaves out the null flag, and then cannot read its own values.
                tags.asyncPut(move.tag(), move.amount());
                tags.asyncPut("many", move.time());
            }
            case REPLACE -> notes.asyncUpdate(List.of(move.tag(), move.note()));
            case RETRACT -> tags.asyncRemove(move.tag());
            case FORGET -> List.of(balance, notes, tags, total).forEach(state -> state.asyncClear());
            default -> { }
        }
        Timers.apply(move, context.timerService());
    }

    @Override
    public void onTimer(long timestamp, OnTimerContext context, Collector<String> out) {
        Seen.row(SnapshotsJob.LEDGER, "fired", "key", context.getCurrentKey(), "window", null,
                "service", "user-timers", "domain", "event", "timestamp", timestamp);
    }

    private void report(String key) {
        List<String> allNotes = new ArrayList<>();
        Iterable<String> stored = notes.get();
        if (stored != null) {
            stored.forEach(allNotes::add);
        }
        Map<String, Long> allTags = new HashMap<>();
        if (!tags.isEmpty()) {
            tags.entries().forEach(entry -> allTags.put(entry.getKey(), entry.getValue()));
        }
        if (balance.value() != null || total.get() != null || !allNotes.isEmpty() || !allTags.isEmpty()) {
            Seen.row(SnapshotsJob.LEDGER, "keyed", "key", key, "balance", balance.value(), "total", total.get(),
                    "notes", allNotes.isEmpty() ? null : allNotes, "tags", allTags.isEmpty() ? null : allTags);
        }
    }
}
