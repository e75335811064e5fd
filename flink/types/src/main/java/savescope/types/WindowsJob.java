package savescope.types;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.cep.CEP;
import org.apache.flink.cep.pattern.Pattern;
import org.apache.flink.cep.pattern.conditions.SimpleCondition;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.functions.co.ProcessJoinFunction;
import org.apache.flink.streaming.api.functions.windowing.WindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.evictors.TimeEvictor;
import org.apache.flink.streaming.api.windowing.windows.Window;
import org.apache.flink.util.Collector;
import savescope.harness.Feed;
import savescope.harness.Job;
import savescope.harness.Run;
import savescope.harness.Seen;
import savescope.types.Shapes.Click;

/** Each kind of window, two joins and a pattern. Input is a list of [user, page, time]. Results go to "fired". */
public final class WindowsJob implements Job {
    private static final String FEED = "clicks";
    private static final Duration TEN_SECONDS = Duration.ofSeconds(10);
    private static final int LAST_PAGE = 99;

    @Override
    public void build(Run run) {
        KeyedStream<Click, String> clicks = run.feed(FEED, Types.POJO(Click.class)).keyBy(click -> click.user);
        TumblingEventTimeWindows tumbling = TumblingEventTimeWindows.of(TEN_SECONDS);

        named("tumbling", clicks.window(tumbling).reduce(WindowsJob::sum, new Fired<>("tumbling")));
        named("sliding", clicks.window(SlidingEventTimeWindows.of(TEN_SECONDS, Duration.ofSeconds(5)))
                .apply(new Fired<>("sliding")));
        named("sessions", clicks.window(EventTimeSessionWindows.withGap(TEN_SECONDS))
                .aggregate(new Trail(), new Fired<>("sessions")));
        named("counted", clicks.countWindow(5).reduce(WindowsJob::sum, new Fired<>("counted")));
        named("evicting", clicks.window(tumbling).evictor(TimeEvictor.of(Duration.ofSeconds(5)))
                .apply(new Fired<>("evicting")));
        named("co-grouped", (SingleOutputStreamOperator<String>) clicks.coGroup(clicks)
                .where(click -> click.user).equalTo(click -> click.user).window(tumbling)
                .apply((Iterable<Click> one, Iterable<Click> two, Collector<String> out) ->
                        Seen.row("co-grouped", "fired", "one", one, "two", two), Types.STRING));
        named("interval-join", clicks.intervalJoin(clicks).between(Duration.ofSeconds(50), Duration.ofSeconds(60))
                .process(new Joined()));

        Pattern<Click, Click> pattern = Pattern.<Click>begin("first")
                .where(SimpleCondition.of(click -> click.page == 1))
                .followedBy("last").where(SimpleCondition.of(click -> click.page == LAST_PAGE));
        named("pattern", CEP.pattern(clicks, pattern).select((Map<String, List<Click>> match) -> {
            Seen.row("pattern", "fired", "match", match);
            return "";
        }, Types.STRING));
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        List<Feed.Timed> clicks = new ArrayList<>();
        input.forEach(click -> clicks.add(
                new Feed.Timed(new Click(click.get(0).asText(), click.get(1).asInt()), click.get(2).asLong())));
        run.send(FEED, clicks);
    }

    private static void named(String uid, SingleOutputStreamOperator<String> operator) {
        operator.name(uid).uid(uid).setMaxParallelism(4);
    }

    private static Click sum(Click one, Click other) {
        return new Click(one.user, one.page + other.page);
    }

    private record Fired<T, W extends Window>(String uid) implements WindowFunction<T, String, String, W> {
        @Override
        public void apply(String key, W window, Iterable<T> contents, Collector<String> out) {
            Seen.row(uid, "fired", "key", key, "window", window, "contents", contents);
        }
    }

    private static final class Joined extends ProcessJoinFunction<Click, Click, String> {
        private static final long serialVersionUID = 1L;

        @Override
        public void processElement(Click left, Click right, Context context, Collector<String> out) {
            Seen.row("interval-join", "fired", "left", left, "right", right);
        }
    }

    /** Spells out the pages of a session. */
    private static final class Trail implements AggregateFunction<Click, String, String> {
        private static final long serialVersionUID = 1L;

        @Override
        public String createAccumulator() {
            return "";
        }

        @Override
        public String add(Click click, String trail) {
            return trail + "/" + click.page;
        }

        @Override
        public String getResult(String trail) {
            return "trail " + trail;
        }

        @Override
        public String merge(String one, String other) {
            return one + other;
        }
    }
}
