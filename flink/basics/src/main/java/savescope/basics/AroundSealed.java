package savescope.basics;

import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.core.memory.DataOutputSerializer;
import savescope.harness.Columns;
import savescope.harness.Json;

/**
 * A state that only the job's classes can decode, between two ordinary ones. RocksDB stores states as they were
 * declared and the heap backend in a HashMap's order, which for these names is the same.
 */
final class AroundSealed extends CommandFunction<Integer> {
    private static final long serialVersionUID = 1L;

    private transient ValueState<Long> before;
    private transient ValueState<Long> sealed;
    private transient ValueState<String> after;

    @Override
    protected void declare(Columns states) {
        SealedSerializer serializer = new SealedSerializer(0x5EA1);
        before = states.value("a", Types.LONG);
        sealed = states.store().getState(new ValueStateDescriptor<>("b", serializer));
        after = states.value("c", Types.STRING);
        states.add("b", () -> {
            if (sealed.value() == null) {
                return null;
            }
            DataOutputSerializer bytes = new DataOutputSerializer(Long.BYTES);
            serializer.serialize(sealed.value(), bytes);
            return Json.opaque(bytes.getCopyOfBuffer());
        });
    }

    @Override
    protected void update(Command command, Context context) throws Exception {
        before.update((long) command.position);
        sealed.update(command.position == 5 ? null : 1000L * command.position);
        after.update("after-" + command.position);
    }
}
