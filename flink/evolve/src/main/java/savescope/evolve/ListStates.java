package savescope.evolve;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.common.state.BroadcastState;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.OperatorStateStore;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import savescope.harness.Seen;
import savescope.harness.Subtask;

/** On a fresh start each subtask adds "UID.NAME SUBTASK" to each list, and "UID.NAME" to each broadcast state. */
final class ListStates extends RichMapFunction<Long, Long> implements CheckpointedFunction {
    private static final long serialVersionUID = 1L;

    private final String uid;
    private final Map<String, String> kinds;
    private transient Map<String, List<String>> restored;

    ListStates(String uid, Map<String, String> kinds) {
        this.uid = uid;
        this.kinds = kinds;
    }

    @Override
    public Long map(Long number) {
        return number;
    }

    @Override
    public void initializeState(FunctionInitializationContext context) throws Exception {
        OperatorStateStore store = context.getOperatorStateStore();
        restored = new TreeMap<>();
        for (String name : kinds.keySet()) {
            List<String> found = new ArrayList<>();
            restored.put(name, found);
            if (kinds.get(name).equals("broadcast")) {
                BroadcastState<String, String> map =
                        store.getBroadcastState(new MapStateDescriptor<>(name, Types.STRING, Types.STRING));
                map.immutableEntries().forEach(entry -> found.add(entry.getValue()));
                if (!context.isRestored()) {
                    map.put("origin", uid + "." + name);
                }
                continue;
            }
            ListStateDescriptor<String> descriptor = new ListStateDescriptor<>(name, Types.STRING);
            boolean isUnion = kinds.get(name).equals("union");
            ListState<String> list = isUnion ? store.getUnionListState(descriptor) : store.getListState(descriptor);
            list.get().forEach(found::add);
            if (!context.isRestored()) {
                list.add(uid + "." + name + " " + Subtask.index(getRuntimeContext()));
            }
        }
        restored.put("names", new ArrayList<>(store.getRegisteredStateNames()));
        restored.get("names").addAll(store.getRegisteredBroadcastStateNames());
    }

    @Override
    public void snapshotState(FunctionSnapshotContext context) {
        if (Seen.isReporting()) {
            restored.forEach((name, values) -> values.forEach(value -> Seen.row(uid, name, "value", value)));
        }
    }
}
