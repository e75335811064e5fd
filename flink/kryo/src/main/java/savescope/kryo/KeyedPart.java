package savescope.kryo;

import java.util.concurrent.Callable;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.core.memory.DataOutputSerializer;
import savescope.harness.Columns;
import savescope.harness.Json;
import savescope.harness.ProbedFunction;

/** An operator of {@link KryoJob}. A record is an operator, a key, and whether it is a probe. */
abstract class KeyedPart extends ProbedFunction<String, Tuple3<String, String, Boolean>> {
    private static final long serialVersionUID = 1L;

    final String uid;
    private transient ValueState<String> seen;

    KeyedPart(String uid) {
        this.uid = uid;
    }

    abstract void declareStates(Columns states);

    abstract void fill(String key) throws Exception;

    /** What the job sees in this key's states. */
    abstract String describe() throws Exception;

    /** The column {@code seen} is worked out for each report, and also stored, so that a fixture holds it. */
    @Override
    protected final void declare(Columns states) {
        declareStates(states);
        seen = states.value("seen", Types.STRING);
        states.add("seen", this::describe);
    }

    @Override
    protected final boolean isProbe(Tuple3<String, String, Boolean> command) {
        return command.f2;
    }

    @Override
    protected final void update(Tuple3<String, String, Boolean> command, Context context) throws Exception {
        fill(command.f1);
        seen.update(describe());
    }

    /** A state that is reported as its bytes, which is how it shows without the job's classes. */
    static <T> ValueState<T> opaque(Columns states, ValueStateDescriptor<T> descriptor) {
        ValueState<T> state = states.store().getState(descriptor);
        TypeSerializer<T> serializer = descriptor.getSerializer();
        Callable<Object> bytes = () -> {
            DataOutputSerializer output = new DataOutputSerializer(64);
            serializer.serialize(state.value(), output);
            return Json.opaque(output.getCopyOfBuffer());
        };
        states.add(descriptor.getName(), () -> state.value() == null ? null : bytes.call());
        return state;
    }
}
