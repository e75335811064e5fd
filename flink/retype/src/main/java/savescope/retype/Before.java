package savescope.retype;

import static savescope.retype.Values.ORDER_1;
import static savescope.retype.Values.list;
import static savescope.retype.Values.map;
import static savescope.retype.Values.pojo;
import static savescope.retype.Values.record;
import static savescope.retype.Values.stage;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.formats.avro.typeutils.GenericRecordAvroTypeInfo;
import org.apache.flink.types.Row;
import savescope.retype.State.Kind;

/** The states of a job's first version. {@link After} has each one's new shape under the same name. */
public final class Before {
    private Before() {}

    public enum Tier { BASIC, GOLD }

    public static class Address {
        public String city;
        public int zip;
    }

    public static class Account {
        public int id;
        public String owner;
        public Boolean legacy;
        public Tier tier;
        public Address address;
    }

    public static class Payment {
        public int cents;
    }

    public static class Card extends Payment {
        public String brand;
    }

    /** Its pass cannot be decoded, and hides the field after it. */
    public static class Booking {
        public Pass pass;
        public int row;
    }

    public static class Wallet {
        public int id;
        public Pass pass;
    }

    public static final class Pass {
        public final String code;

        Pass(String code) {
            this.code = code;
        }
    }

    public static class Basket {
        public List<Long> items;
        public Map<String, Integer> counts;
        public Set<String> tags;
    }

    static List<State> states() {
        List<State> states = new ArrayList<>(List.of(
                State.value("widened", Types.INT, n -> Integer.MIN_VALUE + n),
                State.value("narrowed", Types.LONG, n -> (long) -n),
                State.value("float", Types.FLOAT, n -> n + 0.1f),
                State.value("decimal", Types.BIG_DEC, n -> new BigDecimal(n + ".5")),
                State.value("text", Types.LONG, n -> Long.MAX_VALUE - n),
                State.of("list", Kind.LIST, Types.INT, n -> list(44, n, 0x2c2c2c2c)),
                State.map("map", Kind.MAP, Types.INT, Types.STRING, n -> map(1, n + ".5", -2, null)),
                State.of("reducing", Kind.REDUCING, Types.SHORT, n -> (short) n),
                State.of("aggregating", Kind.AGGREGATING, Types.TUPLE(Types.INT, Types.INT), n -> Tuple2.of(n, 2)),
                State.value("row", Types.ROW(Types.INT, Types.STRING), n -> Row.of(n, null)),
                State.value("tuple", Types.TUPLE(Types.STRING, Types.INT), n -> Tuple2.of("Oslo", n)),
                State.value("array", Types.PRIMITIVE_ARRAY(Types.INT), n -> new int[] {n, -1}),
                State.of("offsets", Kind.OPERATOR_LIST, Types.INT, n -> list(n, 7)),
                State.of("members", Kind.UNION, Types.POJO(Address.class), n -> list(address(n))),
                State.map("rates", Kind.BROADCAST, Types.INT, Types.FLOAT, n -> map(1, 0.5f, 2, 1.25f))));
        states.addAll(classes());
        states.addAll(expiring());
        states.addAll(computed());
        return states;
    }

    private static List<State> classes() {
        return List.of(
                State.value("account", Types.POJO(Account.class), n -> pojo(Account.class, "id", n, "owner", "é" + n,
                        "legacy", true, "tier", Tier.values()[n % 2], "address", n % 3 == 0 ? null : address(n))),
                State.value("moved", Types.OBJECT_ARRAY(Types.POJO(Address.class)), n -> new Address[] {address(n)}),
                State.value("payment", Types.POJO(Payment.class),
                        n -> n % 2 == 0 ? pojo(Payment.class, "cents", n) : pojo(Card.class, "cents", n, "brand", "V")),
                State.value("booking", Types.POJO(Booking.class),
                        n -> pojo(Booking.class, "pass", new Pass("p" + n), "row", n)),
                State.value("wallet", Types.POJO(Wallet.class),
                        n -> pojo(Wallet.class, "id", n, "pass", new Pass("w" + n))),
                State.value("moved-kryo", Types.GENERIC(Pass.class), n -> new Pass("k" + n)),
                State.value("avro", new GenericRecordAvroTypeInfo(ORDER_1),
                        n -> order(n, "PACKED", n, order(-n, "LOST", "x", null))),
                State.value("kryo-list", Types.GENERIC(ArrayList.class), n -> list((long) n, Long.MIN_VALUE)),
                State.value("kryo-map", Types.GENERIC(HashMap.class), n -> map("a", list(n, 2), "b", null)),
                State.value("kryo-class", Types.GENERIC(Ticket.class), n -> new Ticket(n, "12A")),
                State.value("basket", Types.POJO(Basket.class), Declared.basket(Basket.class)));
    }

    private static List<State> expiring() {
        return List.of(
                State.value("gains-ttl", Types.LONG, n -> (long) n),
                State.value("expired", Types.LONG, n -> (long) n),
                State.of("list-gains-ttl", Kind.LIST, Types.STRING, n -> list("a,", "" + n)),
                State.map("map-gains-ttl", Kind.MAP, Types.STRING, Types.STRING, n -> map("a", "" + n, "b", null)),
                State.value("keeps-ttl", Types.INT, n -> n).expiring(),
                State.value("loses-ttl", Types.STRING, n -> "" + n).expiring(),
                State.of("list-loses-ttl", Kind.LIST, Types.INT, n -> list(n, 44)).expiring(),
                State.map("map-loses-ttl", Kind.MAP, Types.STRING, Types.LONG, n -> map("a", (long) n)).expiring());
    }

    private static List<State> computed() {
        return List.of(
                State.value("cents", Types.DOUBLE, n -> n + 0.25),
                State.value("city", Types.STRING, n -> "town " + n),
                State.value("stamped", Types.INT, n -> n).expiring(),
                State.of("scores", Kind.LIST, Types.INT, n -> list(n, 1)),
                State.map("stock", Kind.MAP, Types.INT, Types.INT, n -> map(1, n, 2, 5)),
                State.of("splits", Kind.OPERATOR_LIST, Types.INT, n -> list(3, 4)),
                State.map("limits", Kind.BROADCAST, Types.STRING, Types.INT, n -> map("a", 1, "b", 2)));
    }

    private static Address address(int n) {
        return (Address) pojo(Address.class, "city", "Oslo", "zip", n);
    }

    private static Object order(int id, String stage, Object code, Object next) {
        return record(ORDER_1, id, "ann", true, stage(ORDER_1, stage), code, list(0.1f), next);
    }
}
