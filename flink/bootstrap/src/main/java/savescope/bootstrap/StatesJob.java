package savescope.bootstrap;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.common.state.BroadcastState;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.OperatorStateStore;
import org.apache.flink.api.common.state.StateTtlConfig;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.types.Row;
import savescope.harness.Columns;
import savescope.harness.Job;
import savescope.harness.Json;
import savescope.harness.ProbedFunction;
import savescope.harness.Run;
import savescope.harness.Seen;
import savescope.harness.Subtask;

/** Declares every kind of state and fills none, so all that it reports was restored. A probe is a list of longs. */
public final class StatesJob implements Job {
    private static final String FEED = "keys";

    @Override
    public void build(Run run) {
        DataStream<Long> keys = run.feed(FEED, Types.LONG);
        new EveryKind().attach(run, "accounts", keys.keyBy(key -> key, Types.LONG)).setMaxParallelism(200);
        new Counter<String>().attach(run, "names", keys.keyBy(key -> "nº " + key, Types.STRING));
        new Counter<Tuple2<String, Long>>().attach(run, "pairs",
                keys.keyBy(key -> Tuple2.of("k", key), Types.TUPLE(Types.STRING, Types.LONG)));
        keys.map(new Lists()).uid("lists");
    }

    @Override
    public void input(Run run, JsonNode input) {
        throw new UnsupportedOperationException("This job only reports.");
    }

    @Override
    public void probe(Run run, JsonNode probe) throws Exception {
        List<Long> keys = new ArrayList<>();
        probe.forEach(key -> keys.add(key.asLong()));
        run.send(FEED, keys);
    }

    private static class Counter<K> extends ProbedFunction<K, Long> {
        private static final long serialVersionUID = 1L;

        @Override
        protected void declare(Columns states) {
            states.value("count", Types.LONG);
        }

        @Override
        protected boolean isProbe(Long key) {
            return true;
        }

        @Override
        protected void update(Long key, Context context) {}
    }

    private static final class EveryKind extends Counter<Long> {
        private static final long serialVersionUID = 1L;

        @Override
        protected void declare(Columns states) {
            ValueState<Account> account = states.value("account", Types.POJO(Account.class));
            states.add("account", () -> account.value() == null ? null : shown(account.value()));
            ValueState<Row> last = states.value("last", Types.ROW(Types.LOCAL_DATE, Types.DOUBLE));
            states.add("last", () -> last.value() == null ? null
                    : Json.fields("f0", text(last.value().getField(0)), "f1", last.value().getField(1)));
            states.list("tags", Types.STRING);
            states.map("prices", Types.STRING, Types.DOUBLE);
            states.reducing("total", Types.LONG, Long::sum);
            states.aggregating("mean", Types.TUPLE(Types.LONG, Types.LONG), new Mean());
            ValueStateDescriptor<String> token = new ValueStateDescriptor<>("token", Types.STRING);
            token.enableTimeToLive(StateTtlConfig.newBuilder(Duration.ofDays(1)).build());
            states.add("token", states.store().getState(token)::value);
        }

        private static JsonNode shown(Account account) {
            return Json.fields("id", account.id, "owner", account.owner,
                    "limit", text(account.limit), "opened", text(account.opened));
        }

        private static String text(Object value) {
            return value == null ? null : value.toString();
        }
    }

    private static final class Mean implements AggregateFunction<Long, Tuple2<Long, Long>, Tuple2<Long, Long>> {
        private static final long serialVersionUID = 1L;

        @Override
        public Tuple2<Long, Long> createAccumulator() {
            return Tuple2.of(0L, 0L);
        }

        @Override
        public Tuple2<Long, Long> add(Long value, Tuple2<Long, Long> sumAndCount) {
            return merge(sumAndCount, Tuple2.of(value, 1L));
        }

        @Override
        public Tuple2<Long, Long> getResult(Tuple2<Long, Long> sumAndCount) {
            return sumAndCount;
        }

        @Override
        public Tuple2<Long, Long> merge(Tuple2<Long, Long> one, Tuple2<Long, Long> other) {
            return Tuple2.of(one.f0 + other.f0, one.f1 + other.f1);
        }
    }

    private static final class Lists extends RichMapFunction<Long, Long> implements CheckpointedFunction {
        private static final long serialVersionUID = 1L;

        private transient ListState<Tuple2<String, Long>> offsets;
        private transient ListState<String> members;
        private transient BroadcastState<String, Double> rates;

        @Override
        public Long map(Long key) {
            return key;
        }

        @Override
        public void initializeState(FunctionInitializationContext context) throws Exception {
            OperatorStateStore store = context.getOperatorStateStore();
            offsets = store.getListState(new ListStateDescriptor<>("offsets", Types.TUPLE(Types.STRING, Types.LONG)));
            members = store.getUnionListState(new ListStateDescriptor<>("members", Types.STRING));
            rates = store.getBroadcastState(new MapStateDescriptor<>("rates", Types.STRING, Types.DOUBLE));
        }

        @Override
        public void snapshotState(FunctionSnapshotContext context) throws Exception {
            if (!Seen.isReporting()) {
                return;
            }
            int subtask = Subtask.index(getRuntimeContext());
            offsets.get().forEach(value -> Seen.row("lists", "offsets", "subtask", subtask, "value", value));
            members.get().forEach(value -> Seen.row("lists", "members", "subtask", subtask, "value", value));
            for (Map.Entry<String, Double> rate : rates.immutableEntries()) {
                Seen.row("lists", "rates", "subtask", subtask, "key", rate.getKey(), "value", rate.getValue());
            }
        }
    }
}
