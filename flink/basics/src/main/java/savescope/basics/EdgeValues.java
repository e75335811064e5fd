package savescope.basics;

import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.util.function.ThrowingConsumer;
import savescope.harness.Columns;

/** One state per basic type. The key at position N holds each type's Nth awkward value, while they last. */
final class EdgeValues extends CommandFunction<Integer> {
    private static final long serialVersionUID = 1L;

    private transient List<ThrowingConsumer<Integer, Exception>> writers;

    @Override
    protected void declare(Columns states) {
        writers = new ArrayList<>();
        column(states, "boolean", Types.BOOLEAN, List.of(true, false));
        column(states, "byte", Types.BYTE, List.of(Byte.MIN_VALUE, Byte.MAX_VALUE, (byte) -1));
        column(states, "short", Types.SHORT, List.of(Short.MIN_VALUE, Short.MAX_VALUE, (short) -1));
        column(states, "char", Types.CHAR, List.of('a', '\0', '東', (char) 0xd800, (char) 0xffff));
        column(states, "int", Types.INT, List.of(Integer.MIN_VALUE, Integer.MAX_VALUE, -1, 0));
        column(states, "long", Types.LONG, List.of(Long.MIN_VALUE, Long.MAX_VALUE, (1L << 53) + 1, -1L, 0L));
        column(states, "float", Types.FLOAT, List.of(
                -0.0f, Float.NaN, Float.POSITIVE_INFINITY, Float.NEGATIVE_INFINITY, 0.1f, Float.MAX_VALUE, -1.5f));
        column(states, "double", Types.DOUBLE, List.of(-0.0, Double.NaN, Double.POSITIVE_INFINITY,
                Double.NEGATIVE_INFINITY, 0.1 + 0.2, Double.MAX_VALUE, Double.MIN_VALUE, 3.0));
        column(states, "string", Types.STRING, List.of("", "é東京", "😀", "nul\0inside", "half " + (char) 0xdc00,
                "\"quoted\"\\\n\t", "x".repeat(127), "ÿ".repeat(300)));
    }

    @Override
    protected void update(Command command, Context context) throws Exception {
        for (ThrowingConsumer<Integer, Exception> writer : writers) {
            writer.accept(command.position);
        }
    }

    private <T> void column(Columns states, String name, TypeInformation<T> type, List<T> values) {
        ValueState<T> state = states.value(name, type);
        writers.add(position -> state.update(position < values.size() ? values.get(position) : null));
    }
}
