package savescope.kryo;

import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.typeinfo.Types;
import savescope.harness.Columns;

/** One of the {@link Samples} for each key, in a state that is declared as Object. */
final class JdkValues extends KeyedPart {
    private static final long serialVersionUID = 1L;

    private transient ValueState<Object> any;

    JdkValues() {
        super("jdk");
    }

    @Override
    void declareStates(Columns states) {
        any = states.value("any", Types.GENERIC(Object.class));
        states.add("any", () -> Shown.plain(any.value()));
    }

    @Override
    void fill(String key) throws Exception {
        any.update(Samples.all(false).get(key));
    }

    @Override
    String describe() throws Exception {
        return Shown.typed(any.value());
    }
}
