package savescope.retype;

import static savescope.retype.Values.ORDER_2;
import static savescope.retype.Values.list;
import static savescope.retype.Values.map;
import static savescope.retype.Values.pojo;
import static savescope.retype.Values.record;
import static savescope.retype.Values.stage;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.formats.avro.typeutils.GenericRecordAvroTypeInfo;
import org.apache.flink.types.Row;
import savescope.retype.State.Kind;

/** The states of {@link Before} as the job's second version declares them, and what it expects to find. */
public final class After {
    private After() {}

    public enum Tier { GOLD, SILVER, STANDARD }

    public static class Address {
        public String city;
        public int zip;
    }

    public static class Place {
        public String city;
        public String zip;
    }

    public static class Account {
        public long id;
        public String holder;
        public Tier tier;
        public Place address;
        public int visits;
        public String note;
        public String currency;
    }

    public static class Payment {
        public long cents;
    }

    public static class Card extends Payment {
        public String brand;
    }

    public static class Booking {
        public Before.Pass pass;
        public int row;
    }

    public static class Wallet {
        public long id;
        public Before.Pass pass;
        public String tail;
    }

    public static final class Pass {
        public final String code;

        Pass(String code) {
            this.code = code;
        }
    }

    public static class Seat {
        public long number;
        public String seat;
    }

    public static class Basket {
        public List<Long> items;
        public Map<String, Integer> counts;
        public Set<String> tags;
    }

    static List<State> states() {
        List<State> states = new ArrayList<>(List.of(
                State.value("widened", Types.LONG, n -> (long) Integer.MIN_VALUE + n),
                State.value("narrowed", Types.BYTE, n -> (byte) -n),
                State.value("float", Types.DOUBLE, n -> (double) (n + 0.1f)),
                State.value("decimal", Types.BIG_DEC, n -> new BigDecimal(n + ".500")),
                State.value("text", Types.STRING, n -> String.valueOf(Long.MAX_VALUE - n)),
                State.of("list", Kind.LIST, Types.LONG, n -> list(44L, (long) n, 0x2c2c2c2cL)),
                State.map("map", Kind.MAP, Types.STRING, Types.BIG_DEC,
                        n -> map("1", new BigDecimal(n + ".5"), "-2", null)),
                State.of("reducing", Kind.REDUCING, Types.INT, n -> n),
                State.of("aggregating", Kind.AGGREGATING, Types.TUPLE(Types.DOUBLE, Types.LONG),
                        n -> Tuple2.of((double) n, 2L)),
                State.value("row", Types.ROW(Types.LONG, Types.STRING, Types.INT), n -> Row.of((long) n, null, 5)),
                State.value("tuple", Types.POJO(Address.class), After::address),
                State.value("array", Types.LIST(Types.LONG), n -> list((long) n, -1L)),
                State.of("offsets", Kind.OPERATOR_LIST, Types.LONG, n -> list((long) n, 7L)),
                State.of("members", Kind.UNION, Types.POJO(Place.class), n -> list(place("Oslo", n))),
                State.map("rates", Kind.BROADCAST, Types.LONG, Types.DOUBLE, n -> map(1L, 0.5, 2L, 1.25))));
        states.addAll(classes());
        states.addAll(expiring());
        states.addAll(computed());
        return states;
    }

    private static List<State> classes() {
        return List.of(
                State.value("account", Types.POJO(Account.class), n -> pojo(Account.class, "id", n, "holder", "é" + n,
                        "tier", n % 2 == 0 ? Tier.STANDARD : Tier.GOLD, "currency", "EUR",
                        "address", n % 3 == 0 ? null : place("Oslo", n))),
                State.value("moved", Types.OBJECT_ARRAY(Types.POJO(Address.class)), n -> new Address[] {address(n)}),
                State.value("payment", Types.POJO(Payment.class),
                        n -> n % 2 == 0 ? pojo(Payment.class, "cents", n) : pojo(Card.class, "cents", n, "brand", "V")),
                State.value("booking", Types.POJO(Booking.class),
                        n -> pojo(Booking.class, "pass", new Before.Pass("p" + n), "row", n)),
                State.value("wallet", Types.POJO(Wallet.class),
                        n -> pojo(Wallet.class, "id", n, "pass", new Before.Pass("w" + n), "tail", "end")),
                State.value("moved-kryo", Types.GENERIC(Pass.class), n -> new Pass("k" + n)),
                State.value("avro", new GenericRecordAvroTypeInfo(ORDER_2),
                        n -> order(n, "PACKED", (long) n, order(-n, "UNKNOWN", "x", null))),
                State.value("kryo-list", Types.LIST(Types.LONG), n -> list((long) n, Long.MIN_VALUE)),
                State.value("kryo-map", Types.MAP(Types.STRING, Types.LIST(Types.INT)),
                        n -> map("a", list(n, 2), "b", null)),
                State.value("kryo-class", Types.POJO(Seat.class), n -> pojo(Seat.class, "number", n, "seat", "12A")),
                State.value("basket", Types.POJO(Basket.class), Declared.basket(Basket.class)));
    }

    private static List<State> expiring() {
        return List.of(
                State.value("gains-ttl", Types.LONG, n -> (long) n).expiring(),
                State.value("expired", Types.LONG, n -> null).expiring(),
                State.of("list-gains-ttl", Kind.LIST, Types.STRING, n -> list("a,", "" + n)).expiring(),
                State.map("map-gains-ttl", Kind.MAP, Types.STRING, Types.STRING, n -> map("a", "" + n, "b", null))
                        .expiring(),
                State.value("keeps-ttl", Types.LONG, n -> (long) n).expiring(),
                State.value("loses-ttl", Types.STRING, n -> "" + n),
                State.of("list-loses-ttl", Kind.LIST, Types.LONG, n -> list((long) n, 44L)),
                State.map("map-loses-ttl", Kind.MAP, Types.STRING, Types.LONG, n -> map("a", (long) n)));
    }

    private static List<State> computed() {
        return List.of(
                State.value("cents", Types.LONG, n -> 100L * n + 25),
                State.value("city", Types.POJO(Place.class), n -> place("TOWN " + n, n)),
                State.value("stamped", Types.STRING, n -> "#" + n).expiring(),
                State.of("scores", Kind.LIST, Types.ROW(Types.INT, Types.BOOLEAN),
                        n -> list(Row.of(n, n > 3), Row.of(1, false))),
                State.map("stock", Kind.MAP, Types.STRING, Types.LONG, n -> map("sku-1", 2L * n, "sku-2", 10L)),
                State.of("splits", Kind.OPERATOR_LIST, Types.TUPLE(Types.INT, Types.LONG),
                        n -> list(Tuple2.of(n, 3L), Tuple2.of(n, 4L))),
                State.map("limits", Kind.BROADCAST, Types.STRING, Types.STRING, n -> map("a", "a1", "b", "b2")));
    }

    private static Address address(int n) {
        return (Address) pojo(Address.class, "city", "Oslo", "zip", n);
    }

    private static Object place(String city, int zip) {
        return pojo(Place.class, "city", city, "zip", String.valueOf(zip));
    }

    private static Object order(long id, String stage, Object code, Object next) {
        return record(ORDER_2, "ann", id, stage(ORDER_2, stage), code, list((double) 0.1f), 9007199254740993L,
                map("first", stage(ORDER_2, "SENT")), next);
    }
}
