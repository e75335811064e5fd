package savescope.bootstrap;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.datastream.WindowedStream;
import org.apache.flink.streaming.api.functions.windowing.ProcessWindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.GlobalWindows;
import org.apache.flink.streaming.api.windowing.assigners.ProcessingTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.SlidingProcessingTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingProcessingTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.WindowAssigner;
import org.apache.flink.streaming.api.windowing.evictors.CountEvictor;
import org.apache.flink.streaming.api.windowing.evictors.TimeEvictor;
import org.apache.flink.streaming.api.windowing.triggers.CountTrigger;
import org.apache.flink.streaming.api.windowing.triggers.EventTimeTrigger;
import org.apache.flink.streaming.api.windowing.triggers.PurgingTrigger;
import org.apache.flink.streaming.api.windowing.triggers.Trigger;
import org.apache.flink.streaming.api.windowing.windows.Window;
import org.apache.flink.util.Collector;
import savescope.harness.Feed;
import savescope.harness.Job;
import savescope.harness.Run;
import savescope.harness.Seen;

/**
 * A window operator for each of the options, which have the fields of Savescope's importWindows, with durations in
 * milliseconds. Input is a list of [user, page, time]. Results go to "fired".
 */
public final class WindowsJob implements Job {
    private static final String FEED = "clicks";

    @Override
    public void build(Run run) {
        KeyedStream<Click, String> clicks = run.feed(FEED, Types.POJO(Click.class)).keyBy(click -> click.user);
        run.options().fields().forEachRemaining(option -> {
            String uid = option.getKey();
            JsonNode settings = option.getValue();
            windows(clicks, assigner(settings), settings, uid).name(uid).uid(uid).setMaxParallelism(4);
        });
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        List<Feed.Timed> clicks = new ArrayList<>();
        input.forEach(click -> clicks.add(
                new Feed.Timed(Click.of(click.get(0).asText(), click.get(1).asLong()), click.get(2).asLong())));
        run.send(FEED, clicks);
    }

    private static Duration duration(JsonNode settings, String name) {
        return Duration.ofMillis(settings.path(name).asLong());
    }

    private static WindowAssigner<Object, ?> assigner(JsonNode settings) {
        Duration size = duration(settings, "size");
        Duration slide = duration(settings, "slide");
        Duration offset = duration(settings, "offset");
        return switch (settings.path("domain").asText("event") + " " + settings.get("assigner").asText()) {
            case "event tumbling" -> TumblingEventTimeWindows.of(size, offset);
            case "event sliding" -> SlidingEventTimeWindows.of(size, slide, offset);
            case "event session" -> EventTimeSessionWindows.withGap(duration(settings, "gap"));
            case "processing tumbling" -> TumblingProcessingTimeWindows.of(size, offset);
            case "processing sliding" -> SlidingProcessingTimeWindows.of(size, slide, offset);
            case "processing session" -> ProcessingTimeSessionWindows.withGap(duration(settings, "gap"));
            default -> GlobalWindows.create();
        };
    }

    @SuppressWarnings("unchecked")
    private static <W extends Window> SingleOutputStreamOperator<String> windows(
            KeyedStream<Click, String> clicks, WindowAssigner<Object, W> assigner, JsonNode settings, String uid) {
        WindowedStream<Click, String, W> windows =
                clicks.window(assigner).allowedLateness(duration(settings, "allowedLateness"));
        boolean purges = settings.path("purging").asBoolean();
        if (settings.has("trigger") || purges) {
            Trigger<Object, W> trigger = settings.has("trigger")
                    ? CountTrigger.of(settings.get("trigger").get("count").asLong())
                    : (Trigger<Object, W>) EventTimeTrigger.create();
            windows.trigger(purges ? PurgingTrigger.of(trigger) : trigger);
        }
        JsonNode evictor = settings.path("evictor");
        if (evictor.has("time")) {
            windows.evictor(TimeEvictor.of(duration(evictor, "time")));
        } else if (!evictor.isMissingNode()) {
            windows.evictor(CountEvictor.of(evictor.path("count").asLong(2)));
        }
        return switch (settings.path("kind").asText()) {
            case "reducing" -> windows.reduce(
                    (one, other) -> Click.of(one.user, one.page + other.page), new Fired<Click, W>(uid), Types.STRING);
            case "aggregating" ->
                    windows.aggregate(new Sum(), new Fired<Long, W>(uid), Types.LONG, Types.LONG, Types.STRING);
            default -> windows.process(new Fired<Click, W>(uid), Types.STRING);
        };
    }

    private static final class Fired<T, W extends Window> extends ProcessWindowFunction<T, String, String, W> {
        private static final long serialVersionUID = 1L;

        private final String uid;

        Fired(String uid) {
            this.uid = uid;
        }

        @Override
        public void process(String key, Context context, Iterable<T> contents, Collector<String> out) {
            Seen.row(uid, "fired", "key", key, "window", context.window(), "contents", contents);
        }
    }

    private static final class Sum implements AggregateFunction<Click, Long, Long> {
        private static final long serialVersionUID = 1L;

        @Override
        public Long createAccumulator() {
            return 0L;
        }

        @Override
        public Long add(Click click, Long sum) {
            return sum + click.page;
        }

        @Override
        public Long getResult(Long sum) {
            return sum;
        }

        @Override
        public Long merge(Long one, Long other) {
            return one + other;
        }
    }
}
