package savescope.sql;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Hashtable;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.Vector;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import savescope.harness.Json;

/** Objects for Java serialization, and how each should be shown. */
final class JavaObjects {
    private static final Instant INSTANT = Instant.parse("1969-12-31T23:59:59.123456789Z");

    private JavaObjects() {}

    /** An object of the job's own class, around some of the JDK's. */
    static final class Sample implements Serializable {
        private static final long serialVersionUID = 1L;

        private final float weight = 0.1f;
        private Object content;
    }

    static Sample named(String name) {
        Sample sample = new Sample();
        sample.content = switch (name) {
            case "scalars" -> new Object[] {null, true, (byte) -1, (short) 2, 'é', 3, Long.MIN_VALUE, 0.1f, Double.NaN,
                "nul\0 \ud800", Stage.LOST, new BigInteger("-123456789012345678901234567890"), BigInteger.ZERO,
                new BigDecimal("-12.50"), new UUID(-1, 1), new AtomicLong(7), new byte[] {0, -1},
                new long[][] {{1}, {}}};
            case "times" -> new Object[] {new Date(-1), Timestamp.from(INSTANT), INSTANT, LocalDate.of(2024, 2, 29),
                LocalTime.of(0, 0), LocalTime.of(1, 2), LocalTime.of(1, 2, 3), LocalDateTime.of(1, 1, 1, 1, 2, 3, 4)};
            case "lists" -> lists(List.of("a", "b"));
            case "maps" -> maps(Map.of(Stage.SENT, 1L));
            case "cycle" -> sample;
            default -> throw new IllegalArgumentException("No object is named " + name);
        };
        return sample;
    }

    static JsonNode shown(Sample sample) {
        Object content = sample.content == sample ? Json.fields("$cycle", Sample.class.getName())
                : Arrays.stream((Object[]) sample.content).map(JavaObjects::printable).toList();
        return Json.fields("$class", Sample.class.getName(), "weight", sample.weight, "content", content);
    }

    private static Object[] lists(List<String> items) {
        TreeSet<String> reversed = new TreeSet<>(Comparator.reverseOrder());
        reversed.addAll(items);
        return new Object[] {items, items, Set.of(1), new ArrayList<>(items), new LinkedList<>(items), reversed,
            new HashSet<>(items), new LinkedHashSet<>(items), new ArrayDeque<>(items), new PriorityQueue<>(items),
            new Vector<>(items), new CopyOnWriteArrayList<>(items), Arrays.asList(1, null), Collections.emptyList(),
            Collections.singletonList(1), Collections.unmodifiableList(new ArrayList<>(items)), EnumSet.of(Stage.SENT)};
    }

    private static Object[] maps(Map<Stage, Long> entries) {
        return new Object[] {entries, new HashMap<>(entries), new LinkedHashMap<>(entries), new TreeMap<>(entries),
            new EnumMap<>(entries), new Hashtable<>(entries), new ConcurrentHashMap<>(entries), Collections.emptyMap(),
            Collections.synchronizedMap(new HashMap<>(entries)), Collections.singletonMap(1, null)};
    }

    private static Object printable(Object value) {
        if (value instanceof Date date) {
            return date.toInstant().toString();
        } else if (value instanceof LocalTime time) {
            return TimeText.of(time);
        } else if (value instanceof LocalDateTime time) {
            return TimeText.of(time);
        } else if (value instanceof Instant || value instanceof LocalDate || value instanceof UUID) {
            return value.toString();
        } else if (value instanceof Map<?, ?> map && map.containsValue(1L)) {
            return Json.fields(map.keySet().iterator().next().toString(), 1L);
        }
        return value instanceof AtomicLong counter ? counter.get() : value;
    }
}
