package savescope.doctor;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.streaming.api.datastream.DataStream;
import savescope.harness.Job;
import savescope.harness.PlainSource;
import savescope.harness.Run;
import savescope.harness.Seen;

/**
 * A job whose operators and states are all in its options, so that a restore can be made to fail in many ways.
 * {@code keyed} and {@code lists} map UIDs to their states, and each state's name to "KIND TYPE". {@code longKeys} keys
 * by a long instead of a string. {@code bounded} lists the UIDs of a chain whose source ends at once.
 * {@code unreported} has the UIDs of keyed operators that answer no probe.
 *
 * <p>Input is {@code {keys: N}}, or {@code {finish: true}} to wait for that chain to end. A probe is
 * {@code {keys: N}}, and with {@code bounded} it also tells whether that chain's source has run.
 */
public final class PatientJob implements Job {
    private static final String FEED = "events";
    private static final AtomicBoolean HAS_RUN = new AtomicBoolean();
    private static final int MOST_ATTEMPTS = 200;

    @Override
    public void build(Run run) {
        JsonNode options = run.options();
        DataStream<Tuple2<Integer, Boolean>> events = run.feed(FEED, Types.TUPLE(Types.INT, Types.BOOLEAN));
        options.path("keyed").fields().forEachRemaining(operator -> {
            Map<String, String> states = texts(operator.getValue());
            boolean isReported = !options.path("unreported").has(operator.getKey());
            if (options.path("longKeys").asBoolean()) {
                new KeyedStates<Long>(states, isReported)
                        .attach(run, operator.getKey(), events.keyBy(event -> (long) event.f0, Types.LONG));
            } else {
                new KeyedStates<String>(states, isReported)
                        .attach(run, operator.getKey(), events.keyBy(event -> "key " + event.f0, Types.STRING));
            }
        });
        options.path("lists").fields().forEachRemaining(operator -> events
                .map(new ListStates<>(operator.getKey(), texts(operator.getValue())), events.getType())
                .name(operator.getKey()).uid(run.uid(operator.getKey())));

        HAS_RUN.set(false);
        DataStream<String> chain = null;
        for (JsonNode step : options.path("bounded")) {
            String uid = step.asText();
            chain = (chain == null ? run.env().addSource(new EmptySource(), Types.STRING) : chain.map(text -> text))
                    .name(uid).uid(uid).setParallelism(1);
        }
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        if (input.has("finish")) {
            awaitFinished(run);
        } else {
            run.send(FEED, events(input, false));
        }
    }

    @Override
    public void probe(Run run, JsonNode probe) throws Exception {
        run.send(FEED, events(probe, true));
        if (probe.has("bounded") && HAS_RUN.get()) {
            Seen.row("bounded", "runs", "ran", true);
        }
    }

    /** A task finishes on the checkpoint after its input ends, and a checkpoint that meets it finishing is declined. */
    private static void awaitFinished(Run run) throws Exception {
        int passed = 0;
        for (int attempt = 0; passed < 3 && attempt < MOST_ATTEMPTS; attempt++) {
            Thread.sleep(200);
            try {
                run.snapshot("checkpoint");
                passed++;
            } catch (ExecutionException declined) {
                passed = Math.min(passed, 1);
            }
        }
    }

    private static Map<String, String> texts(JsonNode object) {
        Map<String, String> texts = new LinkedHashMap<>();
        object.fields().forEachRemaining(field -> texts.put(field.getKey(), field.getValue().asText()));
        return texts;
    }

    private static List<Tuple2<Integer, Boolean>> events(JsonNode step, boolean isProbe) {
        return IntStream.range(0, step.get("keys").asInt()).mapToObj(key -> Tuple2.of(key, isProbe)).toList();
    }

    private static final class EmptySource implements PlainSource<String> {
        private static final long serialVersionUID = 1L;

        @Override
        public void run(SourceContext<String> context) {
            HAS_RUN.set(true);
        }

        @Override
        public void cancel() {}
    }
}
