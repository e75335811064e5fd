package savescope.harness;

import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;
import org.apache.flink.streaming.api.TimeDomain;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.streaming.api.operators.InternalTimerService;
import org.apache.flink.streaming.api.operators.KeyedProcessOperator;
import org.apache.flink.util.Collector;

/**
 * A keyed function that reports three tables to {@link Seen}: {@code keyed}, a row for each probe that reaches it
 * through keyBy, so that a key filed in the wrong key group is missed as a real job would miss it; {@code timers},
 * those pending at a report; and {@code fired}. Every record is passed on.
 */
public abstract class ProbedFunction<K, T> extends KeyedProcessFunction<K, T, T> implements CheckpointedFunction {
    private static final long serialVersionUID = 1L;
    private static final String TIMER_SERVICE = "user-timers";

    private String operator;
    private transient Columns columns;

    /** Declares the keyed states. It stands in for {@code open}, whose signature differs between releases. */
    protected abstract void declare(Columns states) throws Exception;

    /** Whether the record only asks what its key holds. */
    protected abstract boolean isProbe(T input);

    /** Handles a record that is not a probe. */
    protected abstract void update(T input, Context context) throws Exception;

    /** Runs this function on the stream. Rows are reported under {@code uid}, even if the request replaces it. */
    public final SingleOutputStreamOperator<T> attach(Run run, String uid, KeyedStream<T, K> stream) {
        operator = uid;
        TypeInformation<T> type = stream.getType();
        return stream.transform(uid, type, new TimerReporter<>(this)).uid(run.uid(uid));
    }

    @Override
    public final void initializeState(FunctionInitializationContext context) throws Exception {
        columns = new Columns(context.getKeyedStateStore());
        declare(columns);
    }

    @Override
    public final void snapshotState(FunctionSnapshotContext context) {}

    @Override
    public final void processElement(T input, Context context, Collector<T> out) throws Exception {
        if (isProbe(input)) {
            columns.report(operator, context.getCurrentKey());
        } else {
            update(input, context);
        }
        out.collect(input);
    }

    @Override
    public final void onTimer(long timestamp, OnTimerContext context, Collector<T> out) {
        String domain = context.timeDomain() == TimeDomain.EVENT_TIME ? "event" : "processing";
        reportTimer("fired", context.getCurrentKey(), domain, timestamp);
    }

    private void reportTimer(String table, Object key, String domain, long timestamp) {
        Seen.row(operator, table,
                "key", key, "window", null, "service", TIMER_SERVICE, "domain", domain, "timestamp", timestamp);
    }

    /** Only an operator can list its timers. */
    private static final class TimerReporter<K, T> extends KeyedProcessOperator<K, T, T> {
        private static final long serialVersionUID = 1L;

        TimerReporter(ProbedFunction<K, T> function) {
            super(function);
        }

        @Override
        public void prepareSnapshotPreBarrier(long checkpointId) throws Exception {
            if (!Seen.isReporting()) {
                return;
            }
            ProbedFunction<K, T> function = (ProbedFunction<K, T>) userFunction;
            InternalTimerService<VoidNamespace> timers =
                    getInternalTimerService(TIMER_SERVICE, VoidNamespaceSerializer.INSTANCE, this);
            timers.forEachEventTimeTimer((none, at) -> function.reportTimer("timers", getCurrentKey(), "event", at));
            timers.forEachProcessingTimeTimer(
                    (none, at) -> function.reportTimer("timers", getCurrentKey(), "processing", at));
        }
    }
}
