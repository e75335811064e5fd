package savescope.kryo.shop;

import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.apache.flink.api.java.tuple.Tuple2;

/** A class that Flink leaves to Kryo, with a field of each shape. Tests paste this very source as its schema. */
public class Order extends Entity<String> {
    static final Map<String, List<Long>> UNUSED = new HashMap<String, List<Long>>();

    private transient int cachedTotal = -1;
    private final int quantity;
    private boolean gift;
    private byte priority;
    private short aisle;
    private char size;
    private float weight;
    private double discount;
    private Integer rating;
    private String note;
    private Status status;
    private Carrier carrier;
    private Instant placed;
    private BigDecimal total;
    private Object extra;
    private Payment payment;
    private Box<String> label;
    private Optional<String> coupon;
    private Tuple2<String, Long> slot;
    private int[] codes;
    private Line[] returns;
    private EnumSet<Status> history;
    private List<Line> lines = new ArrayList<>();
    private List<Long> scans = new ArrayList<>();
    private List<? extends Number> readings = new ArrayList<>();
    private Set<String> tags = new TreeSet<>();
    private Map<String, List<Integer>> shelves = new LinkedHashMap<>();

    /** Order 0 has nothing set. */
    public Order(int number) {
        quantity = number;
        if (number == 0) {
            return;
        }
        id = "order-" + number;
        formerIds.add("draft-" + number);
        version = Long.MAX_VALUE - number;
        gift = number % 2 == 0;
        priority = (byte) -number;
        aisle = (short) (300 * number);
        size = '\u00e9';
        weight = 0.1f * number;
        discount = -0.0;
        rating = number % 2 == 0 ? null : number;
        note = id;
        status = Status.values()[number % 3];
        carrier = Carrier.values()[number % 2];
        placed = Instant.ofEpochSecond(1_700_000_000L, number);
        total = BigDecimal.valueOf(1250L * number, 2);
        extra = number % 2 == 0 ? (Object) number : (Object) (long) number;
        payment = number % 2 == 0 ? new Card("4242", 12) : new Voucher(5);
        label = new Box<>("fragile");
        coupon = number % 2 == 0 ? Optional.empty() : Optional.of("TEA");
        slot = Tuple2.of("morning", 9L);
        codes = new int[] {number, -1};
        lines.add(new Line("tea", 2, status));
        lines.add(new Line("salt", 1, Status.NEW));
        returns = new Line[] {lines.get(0), null};
        history = EnumSet.range(Status.NEW, status);
        scans.add(7L);
        scans.add(number % 2 == 0 ? null : 8L);
        readings = new ArrayList<>(List.of(1, 2L, 0.5));
        tags.addAll(List.of("b", "a"));
        shelves.put("top", new ArrayList<>(List.of(1, 2)));
        shelves.put("none", null);
    }

    public enum Status { NEW, PAID, SHIPPED }

    /** A constant with a body makes an enum not final, so Kryo writes its class. */
    public enum Carrier {
        POST,
        COURIER {
            @Override
            public String toString() {
                return "by courier";
            }
        }
    }

    /** Known by its implementations only. */
    public interface Payment {}

    public static class Card implements Payment {
        String last4;
        int months;

        Card(String last4, int months) {
            this.last4 = last4;
            this.months = months;
        }
    }

    public static final class Voucher implements Payment {
        long value;

        Voucher(long value) {
            this.value = value;
        }
    }

    public static final class Line {
        String sku;
        int count;
        Status status;

        Line(String sku, int count, Status status) {
            this.sku = sku;
            this.count = count;
            this.status = status;
        }
    }

    public static class Box<T> {
        T content;
        List<T> spares = new ArrayList<>();

        Box(T content) {
            this.content = content;
            spares.add(content);
        }
    }
}
