package savescope.basics;

import java.util.Map;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.common.state.BroadcastState;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.OperatorStateStore;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import savescope.harness.Seen;
import savescope.harness.Subtask;

/** Operator list, union and broadcast state, filled on a fresh start. After a restore, every copy is reported. */
final class OperatorStates extends RichMapFunction<Command, Command> implements CheckpointedFunction {
    static final String UID = "operator-states";
    private static final long serialVersionUID = 1L;

    private transient ListState<Tuple2<String, Long>> offsets;
    private transient ListState<Long> empty;
    private transient ListState<String> members;
    private transient BroadcastState<String, Double> rates;
    private transient BroadcastState<Integer, Profile> profiles;
    private transient int subtask;
    private transient boolean restored;

    @Override
    public Command map(Command command) {
        return command;
    }

    @Override
    public void initializeState(FunctionInitializationContext context) throws Exception {
        OperatorStateStore store = context.getOperatorStateStore();
        offsets = store.getListState(new ListStateDescriptor<>("offsets", Types.TUPLE(Types.STRING, Types.LONG)));
        empty = store.getListState(new ListStateDescriptor<>("empty", Types.LONG));
        members = store.getUnionListState(new ListStateDescriptor<>("members", Types.STRING));
        rates = store.getBroadcastState(new MapStateDescriptor<>("rates", Types.STRING, Types.DOUBLE));
        profiles = store.getBroadcastState(new MapStateDescriptor<>("profiles", Types.INT, Types.POJO(Profile.class)));
        subtask = Subtask.index(getRuntimeContext());
        restored = context.isRestored();
        if (restored) {
            return;
        }
        for (int i = 0; i <= subtask + 1; i++) {
            offsets.add(Tuple2.of("partition-" + subtask + "-" + i, Long.MAX_VALUE - i));
            members.add("member-" + subtask + "-" + i);
        }
        rates.putAll(Map.of("EUR", 1.0, "USD", 1.08, "¥", 163.5));
        profiles.putAll(Map.of(1, Profile.at(1), 4, Profile.at(4)));
    }

    @Override
    public void snapshotState(FunctionSnapshotContext context) throws Exception {
        if (!Seen.isReporting()) {
            return;
        }
        offsets.get().forEach(value -> Seen.row(UID, "offsets", "subtask", subtask, "value", value));
        empty.get().forEach(value -> Seen.row(UID, "empty", "subtask", subtask, "value", value));
        members.get().forEach(value -> Seen.row(UID, "members", "subtask", subtask, "value", value));
        report("rates", rates);
        report("profiles", profiles);
    }

    private <K, V> void report(String table, BroadcastState<K, V> state) throws Exception {
        for (Map.Entry<K, V> entry : state.immutableEntries()) {
            if (restored) {
                Seen.row(UID, table, "subtask", subtask, "key", entry.getKey(), "value", entry.getValue());
            } else if (subtask == 0) {
                Seen.row(UID, table, "key", entry.getKey(), "value", entry.getValue());
            }
        }
    }
}
