package savescope.kryo;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Timestamp;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Month;
import java.time.OffsetDateTime;
import java.time.Period;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Date;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Hashtable;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.Stack;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.Vector;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.flink.api.java.tuple.Tuple2;

/** Values of the JDK's classes, by name. */
final class Samples {
    private Samples() {}

    /** With {@code restorable}, only those that this release's Kryo can also read. */
    static Map<String, Object> all(boolean restorable) {
        Map<String, Object> samples = new LinkedHashMap<>();
        addScalars(samples);
        addTimes(samples);
        addCollections(samples);
        if (!restorable || KryoJob.isFlink2()) {
            samples.put("immutable", list(List.of(), List.of(1), List.of(1L, 2L, 3L), List.of(1, "a"), Set.of("x"),
                    Map.of("k", 1), Map.of()));
        }
        if (!restorable) {
            samples.put("unmodifiable", list(Collections.unmodifiableList(list(1)),
                    Collections.unmodifiableMap(map(new HashMap<>(), "k", 1L))));
        }
        return samples;
    }

    static ArrayList<Object> list(Object... items) {
        return new ArrayList<>(Arrays.asList(items));
    }

    static <M extends Map<Object, Object>> M map(M map, Object... keysAndValues) {
        for (int i = 0; i < keysAndValues.length; i += 2) {
            map.put(keysAndValues[i], keysAndValues[i + 1]);
        }
        return map;
    }

    private static Collection<Object> filled(Collection<Object> collection, Object... items) {
        Collections.addAll(collection, items);
        return collection;
    }

    private static void addScalars(Map<String, Object> samples) {
        samples.put("int", 7);
        samples.put("numbers", list(Byte.MIN_VALUE, (short) -2, Integer.MIN_VALUE, Integer.MAX_VALUE, Long.MIN_VALUE,
                Long.MAX_VALUE, 0.1f, Float.NaN, -0.0, Double.MIN_VALUE, Double.NEGATIVE_INFINITY, true, '\uffee'));
        samples.put("strings", list("", "a", "ab", "x".repeat(32), "x".repeat(33), "x".repeat(63), "x".repeat(64),
                "y".repeat(9000), "nul\0inside", "\u00e9\u6771\ud83d\ude00", "half \ud800", null));
        samples.put("builders", list(new StringBuilder("text"), new StringBuffer("more")));
        samples.put("big", list(BigInteger.ZERO, BigInteger.valueOf(128), BigInteger.TWO.pow(100).negate(),
                BigDecimal.ZERO, new BigDecimal("12.50"), new BigDecimal("-1E+3"),
                new BigDecimal("1" + "0".repeat(30))));
        samples.put("uuid", UUID.fromString("f81d4fae-7dec-11d0-a765-00a0c91e6bf6"));
        samples.put("arrays", list(new byte[] {0, -1}, new boolean[] {true}, new short[] {-2}, new char[] {'\u00e9'},
                new int[] {1, -300}, new long[] {Long.MIN_VALUE}, new float[] {1.5f}, new double[] {-2.5},
                new String[] {"ab", null, "ab"}, new Long[] {1L, null}, new Object[] {1, "a", null},
                new int[][] {{1}, null}, new Number[][] {{1, 2L}}));
        samples.put("wrappers", list(Optional.of(1), Optional.empty(), new AtomicInteger(2), new AtomicLong(3),
                Tuple2.of("ab", 4L)));
        samples.put("enums", list(DayOfWeek.FRIDAY, Month.MAY, DayOfWeek.FRIDAY, TimeUnit.HOURS,
                EnumSet.of(Month.MAY, Month.JUNE), EnumSet.noneOf(DayOfWeek.class)));
    }

    private static void addTimes(Map<String, Object> samples) {
        LocalDateTime local = LocalDateTime.of(2024, 2, 29, 23, 59, 58, 7);
        samples.put("instants", list(Instant.ofEpochSecond(-1, 5), Instant.MAX, new Date(-1), new java.sql.Date(0),
                new java.sql.Time(1000), Timestamp.from(Instant.ofEpochSecond(-2, 123_456_789))));
        samples.put("local", list(LocalDate.of(-44, 3, 15), LocalDate.MAX, LocalTime.MIDNIGHT, LocalTime.of(1, 2),
                LocalTime.of(0, 0, 3), LocalTime.MAX, local, local.toLocalDate().atStartOfDay()));
        samples.put("zoned", list(OffsetDateTime.of(local, ZoneOffset.UTC), ZoneId.of("Asia/Kolkata"),
                OffsetDateTime.of(local, ZoneOffset.ofTotalSeconds(-3725)), ZoneOffset.ofHoursMinutes(5, 30),
                ZonedDateTime.of(local, ZoneId.of("Europe/Paris")), Duration.ofMillis(-1500), Period.of(1, -2, 3)));
    }

    private static void addCollections(Map<String, Object> samples) {
        samples.put("ints", list(1, 2, 3));
        samples.put("longs", list(1L, null, 3L));
        samples.put("mixed", list(1, 2L, "three", 4.5));
        samples.put("nulls", list(null, null));
        samples.put("empty", list());
        samples.put("long", new ArrayList<>(Collections.nCopies(200, (short) 1)));
        samples.put("lists", list(filled(new LinkedList<>(), 1), filled(new ArrayDeque<>(), 2L),
                filled(new Vector<>(), "ab"), filled(new Stack<>(), 3), filled(new CopyOnWriteArrayList<>(), 4),
                filled(new ConcurrentLinkedQueue<>(), 5), filled(new PriorityQueue<>(), 6, 7)));
        samples.put("asList", Arrays.asList(1, 2));
        samples.put("sets", list(filled(new HashSet<>(), 1), filled(new LinkedHashSet<>(), "zz", "aa", null),
                filled(new TreeSet<>(), 2L, 1L), new TreeSet<>()));
        samples.put("reversed", filled(new TreeSet<>(Collections.reverseOrder()), 1, 2));
        samples.put("linked", map(new LinkedHashMap<>(), "9", 1, "1", 2L, "z", null));
        samples.put("maps", list(map(new HashMap<>(), 1, "one"), map(new TreeMap<>(), "b", 1, "a", 2), new TreeMap<>(),
                map(new ConcurrentHashMap<>(), "k", 0.5f), map(new Hashtable<>(), "k", 1),
                map(new ConcurrentSkipListMap<>(), 1L, 2), map(new HashMap<>(), null, null)));
        samples.put("fixed", list(Collections.emptyList(), Collections.emptySet(), Collections.emptyMap(),
                Collections.singletonList(1), Collections.singleton(2L), Collections.singletonMap("k", 3)));
        List<Object> shared = list(1);
        samples.put("shared", list(shared, "ab", shared, "ab"));
    }
}
