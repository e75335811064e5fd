package savescope.types;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;
import org.apache.flink.util.function.SerializableFunction;
import org.apache.flink.util.function.ThrowingConsumer;
import savescope.harness.Columns;
import savescope.harness.Job;
import savescope.harness.ProbedFunction;
import savescope.harness.Run;
import savescope.harness.Seen;

/** A job whose input and probes are lists of numbers. Each operator makes a key and its values from each number. */
public abstract class NumberedJob implements Job {
    private static final String FEED = "numbers";

    private Run run;
    private DataStream<Tuple2<Integer, Boolean>> numbers;

    /** Declares the operators with the methods below. */
    protected abstract void declare();

    @Override
    public final void build(Run newRun) {
        run = newRun;
        numbers = run.feed(FEED, Types.TUPLE(Types.INT, Types.BOOLEAN));
        declare();
    }

    @Override
    public final void input(Run running, JsonNode input) throws Exception {
        running.send(FEED, commands(input, false));
    }

    @Override
    public final void probe(Run running, JsonNode probe) throws Exception {
        running.send(FEED, commands(probe, true));
    }

    /** An operator keyed by the number itself. */
    protected final void attach(String uid, ByNumber function) {
        function.attach(run, uid, numbers.keyBy(command -> command.f0, Types.INT)).setMaxParallelism(4);
    }

    /** One value state for each sample. The key N holds the Nth value of each, while they last. */
    protected final void values(String uid, Sample.Source source) {
        attach(uid, new SampleValues(source));
    }

    /** An operator that stores N under the Nth key. A probe reports the key even if it holds nothing. */
    protected final <K> void keys(
            String uid, TypeInformation<K> type, KeySelector<Integer, K> nth, SerializableFunction<K, JsonNode> show) {
        numbers.keyBy(command -> nth.getKey(command.f0), type)
                .process(new NumberByKey<>(uid, show), Types.INT).name(uid).uid(uid).setMaxParallelism(32);
    }

    /** As {@link #keys}, for a key that {@link Shown} knows. */
    protected final <K> void by(String uid, TypeInformation<K> type, KeySelector<Integer, K> nth) {
        keys(uid, type, nth, Shown::of);
    }

    private static List<Tuple2<Integer, Boolean>> commands(JsonNode input, boolean isProbe) {
        List<Tuple2<Integer, Boolean>> commands = new ArrayList<>();
        input.forEach(number -> commands.add(Tuple2.of(number.asInt(), isProbe)));
        return commands;
    }

    /** A function whose records are a number, and whether it is a probe. */
    abstract static class ByNumber extends ProbedFunction<Integer, Tuple2<Integer, Boolean>> {
        private static final long serialVersionUID = 1L;

        @Override
        protected final boolean isProbe(Tuple2<Integer, Boolean> command) {
            return command.f1;
        }
    }

    private static final class SampleValues extends ByNumber {
        private static final long serialVersionUID = 1L;

        private final Sample.Source source;
        private transient List<ThrowingConsumer<Integer, Exception>> writers;

        SampleValues(Sample.Source source) {
            this.source = source;
        }

        @Override
        protected void declare(Columns states) {
            writers = new ArrayList<>();
            source.samples().forEach(sample -> column(states, sample));
        }

        @Override
        protected void update(Tuple2<Integer, Boolean> command, Context context) throws Exception {
            for (ThrowingConsumer<Integer, Exception> writer : writers) {
                writer.accept(command.f0);
            }
        }

        private <T> void column(Columns states, Sample<T> sample) {
            ValueState<T> state =
                    states.store().getState(new ValueStateDescriptor<>(sample.name(), sample.serializer()));
            states.add(sample.name(), () -> state.value() == null ? null : sample.show().apply(state.value()));
            writers.add(number -> state.update(number < sample.values().size() ? sample.values().get(number) : null));
        }
    }

    private static final class NumberByKey<K> extends KeyedProcessFunction<K, Tuple2<Integer, Boolean>, Integer>
            implements CheckpointedFunction {
        private static final long serialVersionUID = 1L;

        private final String uid;
        private final SerializableFunction<K, JsonNode> show;
        private transient ValueState<Integer> number;

        NumberByKey(String uid, SerializableFunction<K, JsonNode> show) {
            this.uid = uid;
            this.show = show;
        }

        @Override
        public void initializeState(FunctionInitializationContext context) {
            number = context.getKeyedStateStore().getState(new ValueStateDescriptor<>("number", Types.INT));
        }

        @Override
        public void snapshotState(FunctionSnapshotContext context) {}

        @Override
        public void processElement(Tuple2<Integer, Boolean> command, Context context, Collector<Integer> out)
                throws Exception {
            if (command.f1) {
                Seen.row(uid, "keyed", "key", show.apply(context.getCurrentKey()), "number", number.value());
            } else {
                number.update(command.f0);
            }
        }
    }
}
