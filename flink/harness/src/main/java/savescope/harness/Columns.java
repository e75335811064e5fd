package savescope.harness;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.functions.ReduceFunction;
import org.apache.flink.api.common.state.AggregatingState;
import org.apache.flink.api.common.state.AggregatingStateDescriptor;
import org.apache.flink.api.common.state.KeyedStateStore;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.ReducingState;
import org.apache.flink.api.common.state.ReducingStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;

/** Declares keyed states, and reports what they hold for the current key as a row of the {@code keyed} table. */
public final class Columns {
    private final KeyedStateStore store;
    private final Map<String, Callable<Object>> readers = new LinkedHashMap<>();

    Columns(KeyedStateStore store) {
        this.store = store;
    }

    /** For states that the methods below cannot declare. Follow it with {@link #add}. */
    public KeyedStateStore store() {
        return store;
    }

    /** Adds a column, or replaces how one is read. The reader gives null where the key has no such state. */
    public void add(String name, Callable<Object> reader) {
        readers.put(name, reader);
    }

    public <T> ValueState<T> value(String name, TypeInformation<T> type) {
        ValueState<T> state = store.getState(new ValueStateDescriptor<>(name, type));
        add(name, state::value);
        return state;
    }

    public <T> ListState<T> list(String name, TypeInformation<T> type) {
        ListState<T> state = store.getListState(new ListStateDescriptor<>(name, type));
        add(name, () -> state.get().iterator().hasNext() ? state.get() : null);
        return state;
    }

    public <K, V> MapState<K, V> map(String name, TypeInformation<K> keyType, TypeInformation<V> valueType) {
        MapState<K, V> state = store.getMapState(new MapStateDescriptor<>(name, keyType, valueType));
        add(name, () -> {
            Map<K, V> entries = new LinkedHashMap<>();
            state.entries().forEach(entry -> entries.put(entry.getKey(), entry.getValue()));
            return entries.isEmpty() ? null : entries;
        });
        return state;
    }

    public <T> ReducingState<T> reducing(String name, TypeInformation<T> type, ReduceFunction<T> function) {
        ReducingState<T> state = store.getReducingState(new ReducingStateDescriptor<>(name, function, type));
        add(name, state::get);
        return state;
    }

    /** The function's result must be its accumulator, because that is what the table shows. */
    public <I, A> AggregatingState<I, A> aggregating(
            String name, TypeInformation<A> type, AggregateFunction<I, A, A> function) {
        AggregatingState<I, A> state =
                store.getAggregatingState(new AggregatingStateDescriptor<>(name, function, type));
        add(name, state::get);
        return state;
    }

    /** A key that has no state has no row. */
    void report(String operator, Object key) throws Exception {
        List<Object> row = new ArrayList<>(List.of("key", key));
        boolean hasState = false;
        for (Map.Entry<String, Callable<Object>> column : readers.entrySet()) {
            Object value = column.getValue().call();
            hasState |= value != null;
            row.add(column.getKey());
            row.add(value);
        }
        if (hasState) {
            Seen.row(operator, "keyed", row.toArray());
        }
    }
}
