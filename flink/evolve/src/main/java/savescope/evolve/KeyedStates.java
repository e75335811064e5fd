package savescope.evolve;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.util.function.ThrowingConsumer;
import savescope.harness.Columns;
import savescope.harness.ProbedFunction;

/** Each state holds the text "UID.NAME NUMBER", which tells where it came from. Each key gets two timers. */
final class KeyedStates<K> extends ProbedFunction<K, Long> {
    private static final long serialVersionUID = 1L;
    private static final long SHARED_TIMER = 1000;
    private static final long OWN_TIMER = 2000;

    private final String uid;
    private final Map<String, String> kinds;
    private transient List<ThrowingConsumer<Long, Exception>> writers;

    KeyedStates(String uid, Map<String, String> kinds) {
        this.uid = uid;
        this.kinds = kinds;
    }

    @Override
    protected void declare(Columns states) {
        writers = new ArrayList<>();
        kinds.forEach((name, kind) -> {
            String origin = uid + "." + name + " ";
            if (kind.equals("list")) {
                ListState<String> list = states.list(name, Types.STRING);
                writers.add(number -> list.add(origin + number));
            } else if (kind.equals("map")) {
                MapState<Long, String> map = states.map(name, Types.LONG, Types.STRING);
                writers.add(number -> map.putAll(Map.of(1L, origin + number, 2L, "second")));
            } else {
                ValueState<String> value = states.value(name, Types.STRING);
                writers.add(number -> value.update(origin + number));
            }
        });
    }

    @Override
    protected boolean isProbe(Long number) {
        return number < 0;
    }

    @Override
    protected void update(Long number, Context context) throws Exception {
        for (ThrowingConsumer<Long, Exception> writer : writers) {
            writer.accept(number);
        }
        context.timerService().registerEventTimeTimer(SHARED_TIMER);
        context.timerService().registerEventTimeTimer(OWN_TIMER + uid.charAt(0));
    }
}
