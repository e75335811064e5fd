package savescope.evolve;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.windowing.WindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;
import savescope.harness.Feed;
import savescope.harness.Job;
import savescope.harness.Run;
import savescope.harness.Seen;

/**
 * A job whose operators and states the options give, so that one run can stand for the next version of another:
 * {@code {UID: {"key": "long" | "account", "states": {NAME: KIND}}}}. An operator with no key has operator state, and
 * one that is {@code "sessions"} has session windows. Input and probes are a count of keys.
 */
public final class ShapedJob implements Job {
    private static final String FEED = "numbers";
    private static final Duration SESSION_GAP = Duration.ofSeconds(10);
    private static final long SECOND_VISIT = 5000;

    /** Its hashCode is not in a snapshot. */
    public record Account(String bank, long number) {}

    @Override
    public void build(Run run) {
        // A probe of a number is its complement.
        DataStream<Long> numbers = run.feed(FEED, Types.LONG);
        run.options().fields().forEachRemaining(operator -> {
            String uid = operator.getKey();
            DataStream<Long> output = attach(run, uid, operator.getValue(), numbers);
            output.map(number -> number).name("after " + uid).uid("after-" + uid);
        });
    }

    @Override
    public void input(Run run, JsonNode count) throws Exception {
        List<Feed.Timed> numbers = new ArrayList<>();
        for (long number = 0; number < count.asLong(); number++) {
            numbers.add(new Feed.Timed(number, number));
            numbers.add(new Feed.Timed(number, number + SECOND_VISIT));
        }
        run.send(FEED, numbers);
    }

    @Override
    public void probe(Run run, JsonNode count) throws Exception {
        List<Long> probes = new ArrayList<>();
        for (long number = 0; number < count.asLong(); number++) {
            probes.add(~number);
        }
        run.send(FEED, probes);
    }

    private static DataStream<Long> attach(Run run, String uid, JsonNode shape, DataStream<Long> numbers) {
        if (shape.asText().equals("sessions")) {
            return numbers.filter(number -> number >= 0).uid("to-" + uid)
                    .keyBy(number -> "user " + number, Types.STRING)
                    .window(EventTimeSessionWindows.withGap(SESSION_GAP)).apply(new Fired(uid), Types.LONG).uid(uid);
        }
        Map<String, String> states = new TreeMap<>();
        shape.path("states").fields().forEachRemaining(state -> states.put(state.getKey(), state.getValue().asText()));
        return switch (shape.path("key").asText()) {
            case "long" -> new KeyedStates<Long>(uid, states).attach(run, uid,
                    numbers.keyBy(number -> number < 0 ? ~number : number, Types.LONG));
            case "account" -> new KeyedStates<Account>(uid, states).attach(run, uid,
                    numbers.keyBy(number -> account(number < 0 ? ~number : number), Types.POJO(Account.class)));
            default -> numbers.broadcast().map(new ListStates(uid, states)).uid(uid);
        };
    }

    private static Account account(long number) {
        return new Account("bank " + number % 3, number);
    }

    private record Fired(String uid) implements WindowFunction<Long, Long, String, TimeWindow> {
        @Override
        public void apply(String key, TimeWindow window, Iterable<Long> contents, Collector<Long> out) {
            Seen.row(uid, "fired", "key", key, "window", window, "contents", contents);
        }
    }
}
