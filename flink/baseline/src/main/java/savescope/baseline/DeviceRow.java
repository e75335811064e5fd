package savescope.baseline;

import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.state.api.OperatorIdentifier;
import org.apache.flink.state.api.functions.KeyedStateBootstrapFunction;
import org.apache.flink.state.api.functions.KeyedStateReaderFunction;
import org.apache.flink.util.Collector;

/** All that the operator {@code devices} holds for one key. */
public final class DeviceRow {
    static final OperatorIdentifier OPERATOR = OperatorIdentifier.forUid("devices");

    public String key;
    public long owner;

    private static ValueStateDescriptor<Long> ownerState() {
        return new ValueStateDescriptor<>("owner", Types.LONG);
    }

    static final class Reader extends KeyedStateReaderFunction<String, DeviceRow> {
        private static final long serialVersionUID = 1L;

        private transient ValueState<Long> owner;

        @Override
        public void open(OpenContext context) {
            owner = getRuntimeContext().getState(ownerState());
        }

        @Override
        public void readKey(String key, Context context, Collector<DeviceRow> out) throws Exception {
            DeviceRow row = new DeviceRow();
            row.key = key;
            row.owner = owner.value();
            out.collect(row);
        }
    }

    static final class Writer extends KeyedStateBootstrapFunction<String, DeviceRow> {
        private static final long serialVersionUID = 1L;

        private transient ValueState<Long> owner;

        @Override
        public void open(OpenContext context) {
            owner = getRuntimeContext().getState(ownerState());
        }

        @Override
        public void processElement(DeviceRow row, Context context) throws Exception {
            owner.update(row.owner);
        }
    }
}
