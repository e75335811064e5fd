package savescope.types;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Time;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.Arrays;
import java.util.Collections;
import java.util.Date;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.typeinfo.BasicTypeInfo;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.common.typeutils.base.ListSerializer;
import org.apache.flink.api.common.typeutils.base.LongSerializer;
import org.apache.flink.api.common.typeutils.base.NullValueSerializer;
import org.apache.flink.api.java.tuple.Tuple;
import org.apache.flink.api.java.tuple.Tuple0;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.api.java.typeutils.TupleTypeInfo;
import org.apache.flink.api.java.typeutils.runtime.NullableSerializer;
import org.apache.flink.types.BooleanValue;
import org.apache.flink.types.ByteValue;
import org.apache.flink.types.CharValue;
import org.apache.flink.types.DoubleValue;
import org.apache.flink.types.Either;
import org.apache.flink.types.FloatValue;
import org.apache.flink.types.IntValue;
import org.apache.flink.types.LongValue;
import org.apache.flink.types.NullValue;
import org.apache.flink.types.Row;
import org.apache.flink.types.RowKind;
import org.apache.flink.types.ShortValue;
import org.apache.flink.types.StringValue;
import savescope.types.Shapes.Address;
import savescope.types.Shapes.Payment;
import savescope.types.Shapes.Status;

/** Edge values of each of Flink's own types. */
final class Samples {
    private Samples() {}

    static List<Sample<?>> scalars() {
        return List.of(
                Sample.of("bigInteger", Types.BIG_INT, BigInteger.ZERO, new BigInteger(new byte[] {1}), BigInteger.TEN,
                        BigInteger.valueOf(-128), BigInteger.valueOf(128), BigInteger.TWO.pow(200).negate()),
                Sample.of("decimal", Types.BIG_DEC, BigDecimal.ONE, new BigDecimal("12.50"), new BigDecimal("1.2E+3"),
                        new BigDecimal(new BigInteger("10"), 1), new BigDecimal("-0.000000001"),
                        new BigDecimal("0E+2")),
                Sample.of("date", BasicTypeInfo.DATE_TYPE_INFO,
                        new Date(-1), new Date(Long.MAX_VALUE), new Date(Long.MIN_VALUE + 1), new Date(0)),
                Sample.of("sqlDate", Types.SQL_DATE, java.sql.Date.valueOf("2024-02-29"), new java.sql.Date(-1)),
                Sample.of("sqlTime", Types.SQL_TIME, Time.valueOf("23:59:59"), new Time(1)),
                Sample.of("timestamp", Types.SQL_TIMESTAMP, Timestamp.from(Instant.ofEpochSecond(-1, 999_999_999)),
                        Timestamp.valueOf("2024-02-29 12:34:56.000000007"), new Timestamp(-1001), new Timestamp(0)),
                Sample.of("instant", Types.INSTANT, Instant.MIN, Instant.MAX, Instant.ofEpochSecond(-1, 1000),
                        Instant.parse("0000-02-29T00:00:00Z"), Instant.parse("-0001-12-31T23:59:59.120Z")),
                Sample.of("localDate", Types.LOCAL_DATE, LocalDate.MIN, LocalDate.MAX, LocalDate.of(1900, 2, 28),
                        LocalDate.of(10_000, 1, 1), LocalDate.of(2000, 2, 29)),
                Sample.of("localTime", Types.LOCAL_TIME, LocalTime.MIN, LocalTime.MAX, LocalTime.of(10, 15)),
                Sample.of("localDateTime", Types.LOCAL_DATE_TIME, LocalDateTime.MIN, LocalDateTime.MAX),
                Sample.of("status", Types.ENUM(Status.class), Status.values()),
                Sample.of("nulls", tuple(Types.BIG_INT, Types.BIG_DEC, BasicTypeInfo.DATE_TYPE_INFO, Types.SQL_DATE,
                                Types.INSTANT, Types.LOCAL_DATE, Types.LOCAL_TIME, Types.LOCAL_DATE_TIME, Types.INT),
                        tupleOf(null, null, null, null, null, null, null, null, 1),
                        tupleOf(BigInteger.TWO, null, new Date(5), null, null, LocalDate.EPOCH, null, null, 2)),
                Sample.of("boxes", tupleType(BooleanValue.class, ByteValue.class, ShortValue.class, CharValue.class,
                                NullValue.class, IntValue.class, LongValue.class, FloatValue.class, DoubleValue.class,
                                StringValue.class),
                        boxes(-1, "é😀"), boxes(0, ""), boxes(Long.MAX_VALUE, "x".repeat(128))));
    }

    static List<Sample<?>> composites() {
        Address home = new Address("Fjordgata", 7, Status.ACTIVE, Instant.EPOCH);
        return List.of(
                Sample.of("arrays", tupleType(boolean[].class, short[].class, char[].class, int[].class, long[].class,
                                float[].class, double[].class, String[].class),
                        tupleOf(new boolean[] {true, false}, new short[] {-1}, new char[] {'東', 0}, new int[] {3, -1},
                                new long[] {Long.MIN_VALUE}, new float[] {0.1f, Float.NaN}, new double[] {-0.0},
                                new String[] {"a", null, ""}),
                        tupleOf(new boolean[0], new short[0], new char[0], new int[0], new long[0], new float[0],
                                new double[0], new String[0])),
                Sample.of("addresses", typeOf(Address[].class), new Address[] {home, null}, new Address[] {null}),
                Sample.of("boxedArray", typeOf(Long[].class), new Long[] {null, 5L}, new Long[] {-1L}),
                Sample.of("record", typeOf(Address.class), home, new Address(null, -1, null, null)),
                Sample.of("row", Types.ROW(Types.INT, Types.STRING, Types.ROW(Types.LONG), Types.INT, Types.INT,
                                Types.INT, Types.BIG_DEC),
                        Row.of(1, "a", Row.ofKind(RowKind.DELETE, 2L), 3, 4, 5, BigDecimal.TEN),
                        Row.ofKind(RowKind.UPDATE_BEFORE, new Object[7]),
                        Row.ofKind(RowKind.UPDATE_AFTER, null, "", null, 0, null, 0, null),
                        Row.ofKind(RowKind.DELETE, 1, null, Row.of((Object) null), null, 1, null, BigDecimal.ZERO)),
                Sample.of("either", Types.EITHER(Types.STRING, typeOf(Address.class)),
                        Either.Left(""), Either.Right(home)),
                Sample.of("emptyTuple", Types.LIST(new TupleTypeInfo<>(Tuple0.class)),
                        List.of(Tuple0.INSTANCE), List.of(Tuple0.INSTANCE, Tuple0.INSTANCE)),
                Sample.of("noBytes", new ListSerializer<>(NullValueSerializer.INSTANCE),
                        Collections.nCopies(9, NullValue.getInstance()), List.of(NullValue.getInstance())),
                Sample.of("padded", new ListSerializer<>(NullableSerializer.wrap(LongSerializer.INSTANCE, true)),
                        Arrays.asList(null, 1L), Arrays.asList(2L, null, null)),
                Sample.of("unpadded", new ListSerializer<>(NullableSerializer.wrap(LongSerializer.INSTANCE, false)),
                        Arrays.asList(null, 1L), Arrays.asList(2L, null, null)),
                Sample.of("byDate", Types.MAP(Types.LOCAL_DATE, Types.TUPLE(typeOf(Status.class), Types.INT)),
                        Collections.singletonMap(LocalDate.EPOCH, null),
                        Map.of(LocalDate.MAX, Tuple2.of(Status.NEW, 1), LocalDate.MIN, Tuple2.of(Status.CLOSED, 2))),
                Sample.of("payment", typeOf(Payment.class), new Payment(1, null), new Shapes.Card(2, "visa"),
                        new Shapes.Voucher(3, 4, 5)));
    }

    private static Tuple boxes(long number, String text) {
        return tupleOf(new BooleanValue(number < 0), new ByteValue((byte) number), new ShortValue((short) number),
                new CharValue((char) number), NullValue.getInstance(), new IntValue((int) number),
                new LongValue(number), new FloatValue((short) number), new DoubleValue((int) number / 3.0),
                new StringValue(text));
    }

    private static <T> TypeInformation<T> typeOf(Class<T> type) {
        return TypeInformation.of(type);
    }

    private static TypeInformation<Tuple> tupleType(Class<?>... fields) {
        return tuple(Arrays.stream(fields).map(TypeInformation::of).toArray(TypeInformation<?>[]::new));
    }

    static TypeInformation<Tuple> tuple(TypeInformation<?>... fields) {
        return Types.TUPLE(fields);
    }

    static Tuple tupleOf(Object... fields) {
        Tuple tuple = Tuple.newInstance(fields.length);
        for (int position = 0; position < fields.length; position++) {
            tuple.setField(fields[position], position);
        }
        return tuple;
    }
}
