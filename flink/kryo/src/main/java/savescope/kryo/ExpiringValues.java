package savescope.kryo;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.StateDescriptor;
import org.apache.flink.api.common.state.StateTtlConfig;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import savescope.harness.Columns;

/** Kryo inside a time to live of one day. */
final class ExpiringValues extends KeyedPart {
    private static final long serialVersionUID = 1L;

    private transient ValueState<Object> last;
    private transient ListState<Object> recent;
    private transient MapState<String, Object> devices;

    ExpiringValues() {
        super("expiring");
    }

    @Override
    void declareStates(Columns states) {
        TypeInformation<Object> any = Types.GENERIC(Object.class);
        last = states.store().getState(forADay(new ValueStateDescriptor<>("last", any)));
        recent = states.store().getListState(forADay(new ListStateDescriptor<>("recent", any)));
        devices = states.store().getMapState(forADay(new MapStateDescriptor<>("devices", Types.STRING, any)));
    }

    @Override
    void fill(String key) throws Exception {
        last.update(new ArrayList<>(List.of(1, 2)));
        recent.addAll(List.of(1, 2L, 0.5f));
        devices.put("phone", (short) 5);
    }

    @Override
    String describe() throws Exception {
        List<Object> elements = new ArrayList<>();
        recent.get().forEach(elements::add);
        TreeMap<String, Object> entries = new TreeMap<>();
        devices.entries().forEach(entry -> entries.put(entry.getKey(), entry.getValue()));
        return String.join("\n", Shown.typed(last.value()), Shown.typed(elements), Shown.typed(entries));
    }

    private static <D extends StateDescriptor<?, ?>> D forADay(D descriptor) {
        descriptor.enableTimeToLive(StateTtlConfig.newBuilder(Duration.ofDays(1)).build());
        return descriptor;
    }
}
