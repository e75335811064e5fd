package savescope.doctor;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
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

/**
 * Operator state, declared as "KIND TYPE", filled on a fresh start and reported after a restore. It keeps all of a
 * union state that it is restored with, which is the mistake that makes such a state grow.
 */
final class ListStates<T> extends RichMapFunction<T, T> implements CheckpointedFunction {
    private static final long serialVersionUID = 1L;

    private final String uid;
    private final Map<String, String> declarations;
    private transient Map<String, Callable<Iterable<?>>> readers;
    private transient boolean isRestored;

    ListStates(String uid, Map<String, String> declarations) {
        this.uid = uid;
        this.declarations = declarations;
    }

    @Override
    public T map(T record) {
        return record;
    }

    @Override
    public void initializeState(FunctionInitializationContext context) throws Exception {
        OperatorStateStore store = context.getOperatorStateStore();
        readers = new LinkedHashMap<>();
        isRestored = context.isRestored();
        for (Map.Entry<String, String> declaration : declarations.entrySet()) {
            String name = declaration.getKey();
            String[] words = declaration.getValue().split(" ");
            Held held = Held.named(words[1]);
            if (words[0].equals("broadcast")) {
                BroadcastState<String, Object> map =
                        store.getBroadcastState(new MapStateDescriptor<>(name, Types.STRING, held.type()));
                if (!isRestored) {
                    map.put("entry", held.valueOf().apply(0));
                }
                readers.put(name, () -> map.contains("entry") ? List.of(map.get("entry")) : List.of());
                continue;
            }
            ListStateDescriptor<Object> descriptor = new ListStateDescriptor<>(name, held.type());
            ListState<Object> list =
                    words[0].equals("union") ? store.getUnionListState(descriptor) : store.getListState(descriptor);
            if (!isRestored) {
                list.add(held.valueOf().apply(Subtask.index(getRuntimeContext())));
            }
            readers.put(name, list::get);
        }
    }

    @Override
    public void snapshotState(FunctionSnapshotContext context) throws Exception {
        if (!Seen.isReporting() || !isRestored) {
            return;
        }
        for (Map.Entry<String, Callable<Iterable<?>>> reader : readers.entrySet()) {
            for (Object value : reader.getValue().call()) {
                Seen.row(uid, reader.getKey(), "value", value);
            }
        }
    }
}
