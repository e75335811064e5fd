package savescope.snapshots;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.common.typeutils.base.StringSerializer;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.runtime.state.internal.InternalListState;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.InternalTimer;
import org.apache.flink.streaming.api.operators.InternalTimerService;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.operators.Triggerable;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import savescope.harness.Seen;

/**
 * State in windows that merge, as sessions do. Keys and windows are both strings, so stored keys carry their lengths.
 * Its map holds nulls.
 */
final class Visits extends AbstractStreamOperator<String>
        implements OneInputStreamOperator<Tuple2<String, Integer>, String>, Triggerable<String, String> {
    static final String UID = "visits";
    private static final long serialVersionUID = 1L;
    private static final List<String> WINDOWS = List.of("tag-0", "tag-1", "tag-2");
    private static final ListStateDescriptor<Long> PAGES = new ListStateDescriptor<>("pages", Types.LONG);
    private static final MapStateDescriptor<Long, String> LABELS =
            new MapStateDescriptor<>("labels", Types.LONG, Types.STRING);

    private transient InternalTimerService<String> timers;

    @Override
    public void open() throws Exception {
        timers = getInternalTimerService("expiry", StringSerializer.INSTANCE, this);
    }

    @Override
    public void processElement(StreamRecord<Tuple2<String, Integer>> element) throws Exception {
        Tuple2<String, Integer> input = element.getValue();
        if (input.f1 == Move.PROBE) {
            for (String window : WINDOWS) {
                report(input.f0, window);
            }
            return;
        }
        Move move = Move.of(input.f0, input.f1);
        String window = move.tag();
        switch (move.kind()) {
            case APPEND -> {
                pages(window).add(move.amount());
                timers.registerEventTimeTimer(window, move.time());
            }
            case APPEND_MANY -> {
                Map<Long, String> labels = new HashMap<>(Map.of(move.time(), move.note()));
                labels.put(move.time() + 1000, null);
                labels(window).putAll(labels);
            }
            case REPLACE -> pages(window)
                    .mergeNamespaces(window, WINDOWS.stream().filter(other -> !other.equals(window)).toList());
            case RETRACT -> timers.deleteEventTimeTimer(window, move.time());
            case FORGET -> labels(window).clear();
            default -> { }
        }
    }

    @Override
    public void prepareSnapshotPreBarrier(long checkpointId) throws Exception {
        if (Seen.isReporting()) {
            timers.forEachEventTimeTimer((window, time) -> Seen.row(UID, "timers", "key", getCurrentKey(),
                    "window", window, "service", "expiry", "domain", "event", "timestamp", time));
        }
    }

    @Override
    public void onEventTime(InternalTimer<String, String> timer) {}

    @Override
    public void onProcessingTime(InternalTimer<String, String> timer) {}

    private void report(String key, String window) throws Exception {
        List<Long> pages = new ArrayList<>();
        Iterable<Long> stored = pages(window).get();
        if (stored != null) {
            stored.forEach(pages::add);
        }
        Map<Long, String> labels = new HashMap<>();
        if (!labels(window).isEmpty()) {
            labels(window).entries().forEach(entry -> labels.put(entry.getKey(), entry.getValue()));
        }
        if (!pages.isEmpty() || !labels.isEmpty()) {
            Seen.row(UID, "windows", "key", key, "window", window,
                    "pages", pages.isEmpty() ? null : pages, "labels", labels.isEmpty() ? null : labels);
        }
    }

    @SuppressWarnings("unchecked")
    private InternalListState<String, String, Long> pages(String window) throws Exception {
        return (InternalListState<String, String, Long>) getPartitionedState(window, StringSerializer.INSTANCE, PAGES);
    }

    private MapState<Long, String> labels(String window) throws Exception {
        return getPartitionedState(window, StringSerializer.INSTANCE, LABELS);
    }
}
