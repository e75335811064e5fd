package savescope.bulk;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.windowing.ProcessWindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;
import savescope.harness.Job;
import savescope.harness.Run;
import savescope.harness.Seen;

/**
 * State to repair in bulk. Input is {@code {"round": 1, "keys": [0, 1]}}, and a probe is a list of keys. A record is a
 * key and a round, where round 0 asks what the key holds. Each round is a window of one second in {@code totals}, which
 * reports its windows as they fire.
 */
public final class RepairJob implements Job {
    private static final String FEED = "commands";
    private static final long PAUSE_MS = 50;

    @Override
    public void build(Run run) {
        DataStream<Tuple2<Integer, Integer>> commands = run.feed(FEED, Types.TUPLE(Types.INT, Types.INT));
        new Accounts().attach(run, "accounts", commands.keyBy(command -> command.f0, Types.INT));
        commands.filter(command -> command.f1 > 0).uid("no-probes")
                .assignTimestampsAndWatermarks(WatermarkStrategy.<Tuple2<Integer, Integer>>noWatermarks()
                        .withTimestampAssigner((command, unused) -> 1000L * command.f1)).uid("times")
                .keyBy(command -> command.f0, Types.INT)
                .window(TumblingEventTimeWindows.of(Duration.ofSeconds(1)))
                .reduce((left, right) -> Tuple2.of(left.f0, left.f1 + right.f1), new ReportWindow())
                .uid("totals");
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        run.send(FEED, commands(input.get("keys"), input.get("round").asInt()));
        // The last accesses of two rounds must differ.
        run.settle();
        Thread.sleep(PAUSE_MS);
    }

    @Override
    public void probe(Run run, JsonNode keys) throws Exception {
        run.send(FEED, commands(keys, 0));
    }

    private static List<Tuple2<Integer, Integer>> commands(JsonNode keys, int round) {
        List<Tuple2<Integer, Integer>> commands = new ArrayList<>();
        keys.forEach(key -> commands.add(Tuple2.of(key.asInt(), round)));
        return commands;
    }

    private static final class ReportWindow
            extends ProcessWindowFunction<Tuple2<Integer, Integer>, Integer, Integer, TimeWindow> {
        private static final long serialVersionUID = 1L;

        @Override
        public void process(
                Integer key, Context context, Iterable<Tuple2<Integer, Integer>> sums, Collector<Integer> out) {
            Seen.row("totals", "fired",
                    "key", key, "start", context.window().getStart(), "sum", sums.iterator().next().f1);
        }
    }
}
