package savescope.basics;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.state.AggregatingState;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.ReducingState;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import savescope.harness.Columns;

/** Each kind of keyed state and of timer. Some keys lack some states, and position 7 has only a timer. */
final class EveryKind extends CommandFunction<Long> {
    private static final long serialVersionUID = 1L;
    private static final long YEAR_2100 = 4_102_444_800_000L;

    private transient ValueState<Profile> profile;
    private transient ValueState<Tuple2<String, Long>> pair;
    private transient ValueState<List<Long>> scores;
    private transient ValueState<Map<String, Integer>> flags;
    private transient ListState<String> events;
    private transient MapState<String, Long> limits;
    private transient MapState<String, String> notes;
    private transient ReducingState<Long> total;
    private transient AggregatingState<Long, Tuple2<Long, Integer>> average;

    @Override
    protected void declare(Columns states) {
        profile = states.value("profile", Types.POJO(Profile.class));
        pair = states.value("pair", Types.TUPLE(Types.STRING, Types.LONG));
        scores = states.value("scores", Types.LIST(Types.LONG));
        flags = states.value("flags", Types.MAP(Types.STRING, Types.INT));
        events = states.list("events", Types.STRING);
        limits = states.map("limits", Types.STRING, Types.LONG);
        notes = states.map("notes", Types.STRING, Types.STRING);
        total = states.reducing("total", Types.LONG, Long::sum);
        average = states.aggregating("average", Types.TUPLE(Types.LONG, Types.INT), new SumAndCount());
    }

    @Override
    protected void update(Command command, Context context) throws Exception {
        int position = command.position;
        context.timerService().registerEventTimeTimer(position == 8 ? -5 : 1000 + position);
        if (position == 7) {
            return;
        }
        profile.update(Profile.at(position));
        for (long amount : new long[] {position, 10}) {
            total.add(amount);
            average.add(amount);
        }
        if (position % 3 == 2) {
            return;
        }
        context.timerService().registerProcessingTimeTimer(YEAR_2100 + position);
        pair.update(Tuple2.of("pair-" + position, (long) -position));
        scores.update(position == 4 ? List.of() : List.of(1L, (long) position, Long.MIN_VALUE));
        Map<String, Integer> someFlags = new HashMap<>(Map.of("set", position));
        someFlags.put("unset", null);
        flags.update(someFlags);
        // RocksDB puts a comma between a list's elements, so one element holds commas of its own.
        for (String event : List.of("open", "a,b,", "", "close-" + position)) {
            events.add(event);
        }
        limits.put("daily", 100L * position);
        limits.put("weekly", 700L);
        // The heap backend hands a null to the value's serializer in a savepoint, and only a string's survives that.
        notes.put("none", null);
        notes.put("some", "note-" + position);
    }

    private static final class SumAndCount
            implements AggregateFunction<Long, Tuple2<Long, Integer>, Tuple2<Long, Integer>> {
        private static final long serialVersionUID = 1L;

        @Override
        public Tuple2<Long, Integer> createAccumulator() {
            return Tuple2.of(0L, 0);
        }

        @Override
        public Tuple2<Long, Integer> add(Long value, Tuple2<Long, Integer> sofar) {
            return merge(sofar, Tuple2.of(value, 1));
        }

        @Override
        public Tuple2<Long, Integer> getResult(Tuple2<Long, Integer> sofar) {
            return sofar;
        }

        @Override
        public Tuple2<Long, Integer> merge(Tuple2<Long, Integer> left, Tuple2<Long, Integer> right) {
            return Tuple2.of(left.f0 + right.f0, left.f1 + right.f1);
        }
    }
}
