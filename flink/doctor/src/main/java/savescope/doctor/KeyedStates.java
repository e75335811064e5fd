package savescope.doctor;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.util.function.ThrowingConsumer;
import savescope.harness.Columns;
import savescope.harness.ProbedFunction;

/** Declares each state as "KIND TYPE" says. A record is a key's number, and whether it is a probe. */
final class KeyedStates<K> extends ProbedFunction<K, Tuple2<Integer, Boolean>> {
    private static final long serialVersionUID = 1L;

    private final Map<String, String> declarations;
    private final boolean isReported;
    private transient List<ThrowingConsumer<Integer, Exception>> fillers;

    KeyedStates(Map<String, String> declarations, boolean isReported) {
        this.declarations = declarations;
        this.isReported = isReported;
    }

    @Override
    protected void declare(Columns states) throws Exception {
        fillers = new ArrayList<>();
        for (Map.Entry<String, String> declaration : declarations.entrySet()) {
            String[] words = declaration.getValue().split(" ");
            fillers.add(declare(states, declaration.getKey(), words[0], Held.named(words[1])));
        }
    }

    private static ThrowingConsumer<Integer, Exception> declare(Columns states, String name, String kind, Held held)
            throws Exception {
        if (kind.equals("list")) {
            ListState<Object> list = states.list(name, held.type());
            return key -> list.add(held.valueOf().apply(key));
        }
        if (kind.equals("map")) {
            MapState<String, Object> map = states.map(name, Types.STRING, held.type());
            return key -> map.put("entry", held.valueOf().apply(key));
        }
        ValueStateDescriptor<Object> descriptor = kind.equals("former-serializer")
                ? new ValueStateDescriptor<>(name, Held.formerSerializer())
                : new ValueStateDescriptor<>(name, held.type());
        if (kind.equals("expiring")) {
            descriptor.enableTimeToLive(Expiry.after(Duration.ofDays(30)));
        }
        ValueState<Object> value = states.store().getState(descriptor);
        states.add(name, value::value);
        return key -> value.update(held.valueOf().apply(key));
    }

    @Override
    protected boolean isProbe(Tuple2<Integer, Boolean> input) {
        return input.f1 && isReported;
    }

    @Override
    protected void update(Tuple2<Integer, Boolean> input, Context context) throws Exception {
        for (ThrowingConsumer<Integer, Exception> filler : fillers) {
            filler.accept(input.f0);
        }
    }
}
