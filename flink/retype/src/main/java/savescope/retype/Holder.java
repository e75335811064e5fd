package savescope.retype;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.state.AggregatingStateDescriptor;
import org.apache.flink.api.common.state.KeyedStateStore;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.OperatorStateStore;
import org.apache.flink.api.common.state.ReducingStateDescriptor;
import org.apache.flink.api.common.state.StateDescriptor;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;
import org.apache.flink.util.function.ThrowingConsumer;
import savescope.harness.Seen;
import savescope.harness.Subtask;
import savescope.retype.State.Kind;

/** Holds a list of states. A fresh job fills them, and a restored one reports what it sees beside what it expects. */
@SuppressWarnings("unchecked")
final class Holder extends KeyedProcessFunction<Integer, Integer, Integer> implements CheckpointedFunction {
    static final String UID = "holder";
    private static final long serialVersionUID = 1L;
    private static final int SUBTASKS = 2;

    private final String version;
    private final ArrayList<String> only;
    private transient Map<State, Access> keyed;
    private transient Map<State, Access> unkeyed;
    private transient boolean restored;

    private record Access(Callable<Object> read, ThrowingConsumer<Object, Exception> write) {}

    /** With no names in {@code only}, it holds all the states of that version. */
    Holder(String version, List<String> only) {
        this.version = version;
        this.only = new ArrayList<>(only);
    }

    @Override
    public void initializeState(FunctionInitializationContext context) throws Exception {
        restored = context.isRestored();
        keyed = new LinkedHashMap<>();
        unkeyed = new LinkedHashMap<>();
        List<State> states = switch (version) {
            case "before" -> Before.states();
            case "after" -> After.states();
            default -> Declared.states();
        };
        for (State state : states.stream().filter(one -> only.isEmpty() || only.contains(one.name())).toList()) {
            if (state.kind().compareTo(Kind.OPERATOR_LIST) < 0) {
                keyed.put(state, access(state, context.getKeyedStateStore()));
                continue;
            }
            unkeyed.put(state, access(state, context.getOperatorStateStore()));
            if (!restored) {
                unkeyed.get(state).write.accept(state.content().apply(Subtask.index(getRuntimeContext())));
            }
        }
    }

    @Override
    public void processElement(Integer key, Context context, Collector<Integer> out) throws Exception {
        for (Map.Entry<State, Access> state : keyed.entrySet()) {
            Object content = state.getKey().content().apply(key);
            if (restored) {
                report(state.getKey(), key, state.getValue().read.call(), content);
            } else {
                state.getValue().write.accept(content);
            }
        }
    }

    @Override
    public void onTimer(long timestamp, OnTimerContext context, Collector<Integer> out) {
        Seen.row(UID, "fired", "key", context.getCurrentKey(), "timestamp", timestamp);
    }

    @Override
    public void snapshotState(FunctionSnapshotContext context) throws Exception {
        if (!Seen.isReporting()) {
            return;
        }
        int subtask = Subtask.index(getRuntimeContext());
        for (Map.Entry<State, Access> entry : unkeyed.entrySet()) {
            State state = entry.getKey();
            Object seen = entry.getValue().read.call();
            if (state.kind() == Kind.UNION) {
                report(state, subtask, inOrder((Iterable<Object>) seen), inOrder(union(state)));
            } else {
                report(state, subtask, seen, state.content().apply(subtask));
            }
        }
    }

    /** Flink joins the subtasks' shares of a union in any order. */
    private static List<Object> inOrder(Iterable<Object> elements) {
        List<Object> sorted = new ArrayList<>();
        elements.forEach(sorted::add);
        sorted.sort(Comparator.comparing(Described::of));
        return sorted;
    }

    private static List<Object> union(State state) {
        List<Object> all = new ArrayList<>();
        for (int subtask = 0; subtask < SUBTASKS; subtask++) {
            all.addAll((List<Object>) state.content().apply(subtask));
        }
        return all;
    }

    private static void report(State state, int owner, Object seen, Object expected) {
        Seen.row(UID, state.name(), "owner", owner, "seen", Described.of(seen), "expected", Described.of(expected));
    }

    private static Access access(State state, KeyedStateStore store) {
        String name = state.name();
        TypeInformation<Object> type = (TypeInformation<Object>) state.type();
        switch (state.kind()) {
            case VALUE:
                var value = store.getState(expiring(state, new ValueStateDescriptor<>(name, type)));
                return new Access(value::value, value::update);
            case LIST:
                var list = store.getListState(expiring(state, new ListStateDescriptor<>(name, type)));
                return new Access(list::get, all -> list.addAll((List<Object>) all));
            case MAP:
                var map = store.getMapState(expiring(state, mapDescriptor(state)));
                return new Access(() -> toMap(map.entries()), all -> map.putAll((Map<Object, Object>) all));
            case REDUCING:
                var reducing = store.getReducingState(
                        expiring(state, new ReducingStateDescriptor<>(name, (old, next) -> next, type)));
                return new Access(reducing::get, reducing::add);
            default:
                var aggregating = store.getAggregatingState(
                        expiring(state, new AggregatingStateDescriptor<>(name, new Latest(), type)));
                return new Access(aggregating::get, aggregating::add);
        }
    }

    private static Access access(State state, OperatorStateStore store) throws Exception {
        if (state.kind() == Kind.BROADCAST) {
            var map = store.getBroadcastState(mapDescriptor(state));
            return new Access(() -> toMap(map.entries()), all -> map.putAll((Map<Object, Object>) all));
        }
        var descriptor = new ListStateDescriptor<>(state.name(), (TypeInformation<Object>) state.type());
        var list = state.kind() == Kind.UNION ? store.getUnionListState(descriptor) : store.getListState(descriptor);
        return new Access(list::get, all -> list.addAll((List<Object>) all));
    }

    private static MapStateDescriptor<Object, Object> mapDescriptor(State state) {
        return new MapStateDescriptor<>(
                state.name(), (TypeInformation<Object>) state.keyType(), (TypeInformation<Object>) state.type());
    }

    private static <D extends StateDescriptor<?, ?>> D expiring(State state, D descriptor) {
        if (state.expires()) {
            descriptor.enableTimeToLive(Generation.oneDayToLive());
        }
        return descriptor;
    }

    private static Map<Object, Object> toMap(Iterable<Map.Entry<Object, Object>> entries) {
        Map<Object, Object> map = new HashMap<>();
        entries.forEach(entry -> map.put(entry.getKey(), entry.getValue()));
        return map;
    }

    private static final class Latest implements AggregateFunction<Object, Object, Object> {
        private static final long serialVersionUID = 1L;

        @Override
        public Object createAccumulator() {
            return null;
        }

        @Override
        public Object add(Object value, Object accumulator) {
            return value;
        }

        @Override
        public Object getResult(Object accumulator) {
            return accumulator;
        }

        @Override
        public Object merge(Object one, Object other) {
            return other;
        }
    }
}
