package savescope.retype;

import static savescope.retype.Values.ORDER_1;
import static savescope.retype.Values.list;
import static savescope.retype.Values.map;
import static savescope.retype.Values.pojo;
import static savescope.retype.Values.record;
import static savescope.retype.Values.stage;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Time;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.Date;
import java.util.HashSet;
import java.util.List;
import java.util.UUID;
import java.util.function.IntFunction;
import org.apache.flink.api.common.typeinfo.BasicTypeInfo;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple0;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.api.java.tuple.Tuple8;
import org.apache.flink.formats.avro.typeutils.AvroTypeInfo;
import org.apache.flink.formats.avro.typeutils.GenericRecordAvroTypeInfo;
import org.apache.flink.types.Either;
import org.apache.flink.types.Row;
import savescope.retype.Before.Address;
import savescope.retype.Before.Tier;
import savescope.retype.State.Kind;

/** A state for each spelling of the type language, and for each kind of state. */
public final class Declared {
    private Declared() {}

    /** Flink sorts fields by their UTF-16 units, so these are stored as Zone, _id, amount, été. */
    public static class Unsorted {
        public double amount;
        public Address été;
        public Long _id;
        public char Zone;
    }

    public static class Pair extends Tuple2<String, Integer> {
        private static final long serialVersionUID = 1L;
    }

    static IntFunction<Object> basket(Class<?> type) {
        return n -> pojo(type, "items", list((long) n, null), "counts", map("a", n), "tags", new HashSet<>(list("x")));
    }

    static List<State> states() {
        List<State> states = new ArrayList<>(scalars());
        states.addAll(composites());
        states.addAll(kinds());
        states.addAll(Generation.declared());
        return states;
    }

    private static List<State> scalars() {
        return List.of(
                State.value("boolean", Types.BOOLEAN, n -> n % 2 == 0),
                State.value("tinyint", Types.BYTE, n -> (byte) -n),
                State.value("smallint", Types.SHORT, n -> (short) (n * 1000)),
                State.value("int", Types.INT, n -> Integer.MAX_VALUE - n),
                State.value("bigint", Types.LONG, n -> Long.MIN_VALUE + n),
                State.value("float", Types.FLOAT, n -> n / 3f),
                State.value("double", Types.DOUBLE, n -> 1.0 / n),
                State.value("char", Types.CHAR, n -> (char) (0x3b1 + n)),
                State.value("string", Types.STRING, n -> "é😀" + n),
                State.value("bytes", Types.PRIMITIVE_ARRAY(Types.BYTE), n -> new byte[] {(byte) n, -1}),
                State.value("decimal", Types.BIG_DEC, n -> new BigDecimal(n + ".50")),
                State.value("big-integer", Types.BIG_INT, n -> BigInteger.TEN.pow(n * 3)),
                State.value("date", Types.LOCAL_DATE, n -> LocalDate.of(2024, 2, 29).plusDays(n)),
                State.value("time", Types.LOCAL_TIME, n -> LocalTime.of(23, 59, 0, n)),
                State.value("timestamp", Types.LOCAL_DATE_TIME, n -> LocalDateTime.of(1969, 12, 31, 1, 2, 3, n)),
                State.value("instant", Types.INSTANT, n -> Instant.ofEpochSecond(-1, n)),
                State.value("java-date", BasicTypeInfo.DATE_TYPE_INFO, n -> new Date(1_700_000_000_000L + n)),
                State.value("sql-date", Types.SQL_DATE, n -> new java.sql.Date(86_400_000L * n)),
                State.value("sql-time", Types.SQL_TIME, n -> new Time(1000L * n)),
                State.value("sql-timestamp", Types.SQL_TIMESTAMP, n -> Timestamp.from(Instant.ofEpochSecond(5, n))),
                State.value("enum", Types.ENUM(Tier.class), n -> Tier.values()[n % 2]));
    }

    private static List<State> composites() {
        Object address = pojo(Address.class, "city", "Oslo", "zip", 150);
        TypeInformation<?> primitives = Types.TUPLE(TypeInformation.of(boolean[].class),
                TypeInformation.of(short[].class), TypeInformation.of(char[].class), TypeInformation.of(int[].class),
                TypeInformation.of(long[].class), TypeInformation.of(float[].class), TypeInformation.of(double[].class),
                Types.OBJECT_ARRAY(Types.STRING));
        return List.of(
                State.value("primitive-arrays", primitives, n -> Tuple8.of(new boolean[] {true}, new short[] {1},
                        new char[] {'c'}, new int[] {n}, new long[] {-1}, new float[] {0.1f}, new double[0],
                        new String[] {"a", null})),
                State.value("boxed-array", Types.OBJECT_ARRAY(Types.INT), n -> new Integer[] {n, null}),
                State.value("nested-array", TypeInformation.of(String[][][].class), n -> new String[][][] {{{"a"}}}),
                State.value("matrix", TypeInformation.of(int[][][].class), n -> new int[][][] {{{n}, null}}),
                State.value("list", Types.LIST(Types.LONG), n -> list((long) n)),
                State.value("map", Types.MAP(Types.STRING, Types.INT), n -> map("a", n, "b", null)),
                State.value("row", Types.ROW_NAMED(new String[] {"id", "amount"}, Types.INT, Types.DOUBLE),
                        n -> Row.of(n, null)),
                State.value("tuple", Types.TUPLE(Types.STRING, TypeInformation.of(Tuple0.class)),
                        n -> Tuple2.of("t" + n, Tuple0.INSTANCE)),
                State.value("own-tuple", Types.TUPLE(Pair.class), n -> pojo(Pair.class, "f0", "p", "f1", n)),
                State.value("either", Types.EITHER(Types.INT, Types.LIST(Types.VOID)),
                        n -> n % 2 == 0 ? Either.Left(n) : Either.Right(list((Object) null))),
                State.value("pojo", Types.POJO(Unsorted.class),
                        n -> pojo(Unsorted.class, "amount", 1.5, "été", address, "Zone", 'z')),
                State.value("generic-avro", new GenericRecordAvroTypeInfo(ORDER_1),
                        n -> record(ORDER_1, n, "ann", false, stage(ORDER_1, "SENT"), "x", list(0.5f), null)),
                State.value("specific-avro", new AvroTypeInfo<>(Reading.class), n -> pojo(Reading.class, "celsius", n)),
                State.value("kryo", Types.GENERIC(UUID.class), n -> new UUID(n, -1)));
    }

    private static List<State> kinds() {
        return List.of(
                State.of("list-state", Kind.LIST, Types.STRING, n -> list("a", "" + n)),
                State.map("map-state", Kind.MAP, Types.STRING, Types.LONG, n -> map("a", (long) n, "b", -1L)),
                State.of("reducing", Kind.REDUCING, Types.LONG, n -> (long) n),
                State.of("aggregating", Kind.AGGREGATING, Types.TUPLE(Types.LONG, Types.INT), n -> Tuple2.of(1L, n)),
                State.value("value-ttl", Types.INT, n -> n).expiring(),
                State.of("list-ttl", Kind.LIST, Types.INT, n -> list(n, 44)).expiring(),
                State.map("map-ttl", Kind.MAP, Types.INT, Types.STRING, n -> map(n, "a")).expiring(),
                State.of("reducing-ttl", Kind.REDUCING, Types.INT, n -> n).expiring(),
                State.of("aggregating-ttl", Kind.AGGREGATING, Types.INT, n -> n).expiring(),
                State.of("operator-list", Kind.OPERATOR_LIST, Types.LONG, n -> list((long) n, 7L)),
                State.of("union", Kind.UNION, Types.STRING, n -> list("member " + n)),
                State.map("broadcast", Kind.BROADCAST, Types.STRING, Types.DOUBLE, n -> map("EUR", 1.5)));
    }
}
