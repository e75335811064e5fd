package savescope.types;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.StateDescriptor;
import org.apache.flink.api.common.state.StateTtlConfig;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import savescope.harness.Columns;

/** States that live for a day. It reports what the job sees: the values that have not expired, with no times. */
public final class ExpiringJob extends NumberedJob {
    @Override
    protected void declare() {
        attach("expiring", new Expiring());
    }

    private static final class Expiring extends ByNumber {
        private static final long serialVersionUID = 1L;

        private transient ValueState<Long> total;
        private transient ListState<Integer> recent;
        private transient MapState<String, String> devices;

        @Override
        protected void declare(Columns states) {
            total = states.store().getState(forADay(new ValueStateDescriptor<>("total", Types.LONG)));
            recent = states.store().getListState(forADay(new ListStateDescriptor<>("recent", Types.INT)));
            devices = states.store()
                    .getMapState(forADay(new MapStateDescriptor<>("devices", Types.STRING, Types.STRING)));
            states.add("total", total::value);
            states.add("recent", recent::get);
            states.add("devices", () -> {
                Map<String, String> entries = new HashMap<>();
                devices.entries().forEach(entry -> entries.put(entry.getKey(), entry.getValue()));
                return entries;
            });
        }

        @Override
        protected void update(Tuple2<Integer, Boolean> command, Context context) throws Exception {
            total.update(100L * command.f0);
            recent.add(command.f0);
            recent.add(-1);
            devices.put("phone", "on");
            devices.put("tv", null);
        }

        private static <D extends StateDescriptor<?, ?>> D forADay(D descriptor) {
            descriptor.enableTimeToLive(StateTtlConfig.newBuilder(Duration.ofDays(1)).build());
            return descriptor;
        }
    }
}
