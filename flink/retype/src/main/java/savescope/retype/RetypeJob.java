package savescope.retype;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.functions.windowing.WindowFunction;
import org.apache.flink.streaming.api.windowing.evictors.CountEvictor;
import org.apache.flink.streaming.api.windowing.windows.Window;
import org.apache.flink.util.Collector;
import savescope.harness.Feed;
import savescope.harness.Job;
import savescope.harness.Run;
import savescope.harness.Seen;

/**
 * A {@link Holder} and three window operators. Its options are {@code version} (before, after or declared) and
 * {@code only}, names of states. An input has a number of {@code keys} and a list of {@code events}. Windows hold
 * ints, and in "after" longs.
 */
public final class RetypeJob implements Job {
    private static final String KEYS = "keys";
    private static final String EVENTS = "events";
    private static final int WINDOW_KEYS = 3;

    @Override
    public void build(Run run) {
        String version = run.options().get("version").asText();
        List<String> only = new ArrayList<>();
        run.options().path("only").forEach(name -> only.add(name.asText()));
        run.feed(KEYS, Types.INT).keyBy(key -> key, Types.INT).process(new Holder(version, only)).uid(Holder.UID);

        DataStream<Integer> events = run.feed(EVENTS, Types.INT);
        if (version.equals("after")) {
            windows(events.map(Integer::longValue, Types.LONG));
        } else {
            windows(events);
        }
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        probe(run, input.get("keys"));
        List<Feed.Timed> events = new ArrayList<>();
        input.get("events").forEach(event -> events.add(new Feed.Timed(event.asInt(), 1000L)));
        run.send(EVENTS, events);
    }

    @Override
    public void probe(Run run, JsonNode count) throws Exception {
        run.send(KEYS, IntStream.range(0, count.asInt()).boxed().toList());
    }

    private static <T extends Number> void windows(DataStream<T> events) {
        KeyedStream<T, Integer> keyed = events.keyBy(event -> event.intValue() % WINDOW_KEYS, Types.INT);
        TypeInformation<String> out = Types.STRING;
        keyed.window(Generation.sessions())
                .reduce((one, other) -> one.intValue() > other.intValue() ? one : other, new Fired<>("sessions"), out)
                .uid("sessions");
        keyed.window(Generation.tumbling()).evictor(CountEvictor.of(9)).apply(new Fired<>("buffers"), out)
                .uid("buffers");
        keyed.countWindow(4).apply(new Fired<>("counted"), out).uid("counted");
    }

    private record Fired<T extends Number, W extends Window>(String uid)
            implements WindowFunction<T, String, Integer, W> {
        @Override
        public void apply(Integer key, W window, Iterable<T> contents, Collector<String> out) {
            List<String> described = new ArrayList<>();
            contents.forEach(element -> described.add(Described.of(element)));
            Seen.row(uid, "fired", "key", key, "window", window, "contents", described.stream().sorted().toList());
        }
    }
}
